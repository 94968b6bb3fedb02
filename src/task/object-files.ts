// The format of object files and checkpoints.
//
//   "CHERTOBJ" │ u32 version │ u32 0 │ frames (codec/frames.ts) │ a frame of no records
//
// An instance's class is stored as its name, then a slash, then a key that means something only to the Context that wrote it.
import { rowBatch, sizeOf } from '../codec/batch';
import type { ClassTable } from '../codec/class-table';
import { FrameCodec } from '../codec/frames';
import { ChertError, codeOf, messageOf } from '../core/errors';
import { type ByteSource, openFile } from '../io/byte-source';
import { createFile } from '../io/file-sink';
import { drain, type Stream, type Wait } from './stream';
import type { TaskScope } from './task-scope';

const MAGIC = 'CHERTOBJ';
const VERSION = 1;
const HEADER_BYTES = 16;
const READ_BYTES = 1 << 18;

export interface UserClass {
  readonly name: string;
  readonly prototype: object;
}

function namedClasses(live: ClassTable, given: readonly UserClass[], path: string): ClassTable {
  const nameOf = (prototype: object): string => prototype.constructor.name;
  const liveClass = (key: string): object | undefined => {
    try {
      return live.prototypeOf(key);
    } catch {
      return undefined; // Another program wrote the file.
    }
  };
  return {
    keyOf: (prototype) => `${nameOf(prototype)}/${live.keyOf(prototype)}`,
    prototypeOf(stored) {
      const name = stored.slice(0, stored.indexOf('/'));
      const prototype = given.find((type) => type.name === name)?.prototype ?? liveClass(stored.slice(name.length + 1));
      if (prototype && nameOf(prototype) === name) return prototype;
      throw new ChertError('BAD_INPUT', `${path} holds instances of ${name}. Pass that class: { classes: [${name}] }.`);
    },
  };
}

export function* writeObjects(scope: TaskScope, records: Stream, path: string): Generator<Wait, void> {
  const codec = new FrameCodec(namedClasses(scope.host.classes, [], path));
  const file = createFile(path);
  try {
    const header = Buffer.alloc(HEADER_BYTES);
    header.writeUInt32LE(VERSION, header.write(MAGIC));
    file.write(header);
    yield* drain(records, (batch) => sizeOf(batch) > 0 && file.write(codec.encode(batch)));
    file.write(codec.encode(rowBatch([])));
  } finally {
    file.close();
  }
}

export function* readObjects(scope: TaskScope, path: string, classes: readonly UserClass[]): Stream {
  const file = openFile(path);
  const damaged = (why: string): ChertError =>
    new ChertError('BAD_INPUT', `${path}: ${why} Write or copy the file again.`);
  try {
    checkHeader(file);
    let ended = false;
    for (const batch of new FrameCodec(namedClasses(scope.host.classes, classes, path)).decode(pieces(file))) {
      scope.host.checkAlive();
      ended = sizeOf(batch) === 0;
      if (!ended) yield batch;
    }
    if (!ended) throw damaged('It is cut short.');
  } catch (error) {
    throw codeOf(error) === 'CORRUPT_DATA' ? damaged(messageOf(error)) : error;
  } finally {
    file.close();
  }
}

function checkHeader(file: ByteSource): void {
  const header = file.read(0, HEADER_BYTES);
  if (header.length < HEADER_BYTES || header.toString('latin1', 0, MAGIC.length) !== MAGIC) {
    throw new ChertError('BAD_INPUT', `${file.path} is not an object file of Chert's. Read text with textFile.`);
  }
  const version = header.readUInt32LE(MAGIC.length);
  if (version !== VERSION) {
    const message = `${file.path} has format version ${version}, and this release reads version ${VERSION}. Upgrade Chert.`;
    throw new ChertError('BAD_INPUT', message);
  }
}

function* pieces(file: ByteSource): Generator<Uint8Array> {
  for (let position = HEADER_BYTES; ;) {
    // A copy, since decoded columns are views of it.
    const piece = new Uint8Array(file.read(position, READ_BYTES));
    if (piece.length === 0) return;
    position += piece.length;
    yield piece;
  }
}
