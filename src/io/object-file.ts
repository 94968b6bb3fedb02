// The format of object files and checkpoints.
//
//   "CHERTOBJ" │ u32 version │ u32 0 │ frames (codec/frames.ts) │ a frame of no records
//
// An instance's class is stored as its name, then a slash, then a key that means something only to the Context that wrote it.
import { type Batch, rowBatch, sizeOf } from '../codec/batch';
import type { ClassTable } from '../codec/class-table';
import { FrameCodec } from '../codec/frames';
import { ChertError, codeOf, messageOf } from '../core/errors';
import type { InputFile } from './blocking/input-file';
import type { Sink } from './blocking/output-file';
import type { Encoder } from './encoder';

const MAGIC = 'CHERTOBJ';
const VERSION = 1;
const HEADER_BYTES = 16;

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

export function objectEncoder(sink: Sink, classes: ClassTable): Encoder {
  const codec = new FrameCodec(namedClasses(classes, [], ''));
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32LE(VERSION, header.write(MAGIC));
  sink(header);
  return {
    write(batch) {
      if (sizeOf(batch) > 0) sink(codec.encode(batch));
    },
    finish() {
      sink(codec.encode(rowBatch([])));
      return {};
    },
  };
}

/** `given` are the classes that the user named, which come before the live ones. */
export function* readObjects(file: InputFile, live: ClassTable, given: readonly UserClass[]): Generator<Batch, void> {
  const damaged = (why: string): ChertError =>
    new ChertError('BAD_INPUT', `${file.path}: ${why} Write or copy the file again.`);
  checkHeader(file);
  try {
    let ended = false;
    for (const batch of new FrameCodec(namedClasses(live, given, file.path)).decode(pieces(file))) {
      ended = sizeOf(batch) === 0;
      if (!ended) yield batch;
    }
    if (!ended) throw damaged('It is cut short.');
  } catch (error) {
    throw codeOf(error) === 'CORRUPT_DATA' ? damaged(messageOf(error)) : error;
  }
}

function checkHeader(file: InputFile): void {
  const header = file.head();
  if (header.length < HEADER_BYTES || header.toString('latin1', 0, MAGIC.length) !== MAGIC) {
    throw new ChertError('BAD_INPUT', `${file.path} is not an object file of Chert's. Read text with textFile.`);
  }
  const version = header.readUInt32LE(MAGIC.length);
  if (version !== VERSION) {
    const message = `${file.path} has format version ${version}, and this release reads version ${VERSION}. Upgrade Chert.`;
    throw new ChertError('BAD_INPUT', message);
  }
}

/** Copies, since decoded columns are views of them. */
function* pieces(file: InputFile): Generator<Uint8Array> {
  for (const chunk of file.bytes(HEADER_BYTES, Infinity)) yield new Uint8Array(chunk);
}
