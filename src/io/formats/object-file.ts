// The format of object files and checkpoints.
//
//   "CHERTOBJ" │ u32 version │ u32 0 │ frames (codec/frames.ts) │ a frame of no records
//
// An instance's class is stored as its name, a slash, and a key that only the Context which wrote the file understands.
import { type Batch, rowBatch, sizeOf } from '../../codec/batch';
import { classFacts } from '../../codec/class-facts';
import type { ClassTable, Part } from '../../codec/class-table';
import { FrameCodec } from '../../codec/frames';
import { attempt } from '../../codec/rebuilding';
import { ChertError, codeOf, messageOf } from '../../core/errors';
import type { InputFile } from '../blocking/input-file';
import type { Sink } from '../blocking/output-file';
import type { Encoder } from './encoder';

const MAGIC = 'CHERTOBJ';
/** Version 2 only added value tags (`Part` and those after it), so its reader can also read version 1. */
const VERSION = 3;
const HEADER_BYTES = 16;

export interface UserClass {
  readonly name: string;
  readonly prototype: object;
}

function namedClasses(live: ClassTable, given: readonly UserClass[], path: string): ClassTable {
  const nameOf = (prototype: object): string => prototype.constructor.name;
  const missing = (name: string): ChertError =>
    new ChertError('BAD_INPUT', `${path} holds instances of ${name}. Pass that class: { classes: [${name}] }.`);
  // Look-ups fall back on names, because the live table does not know the keys in a file from another program.
  return {
    keyOfPart: (part, holder) => `${encodeURIComponent(nameOfPart(part))}/${live.keyOfPart(part, holder)}`,
    partOf(stored, holder) {
      const [name, key] = stored.split('/').map(decodeURIComponent);
      const part =
        attempt(() => live.partOf(key, holder)) ??
        given.find((type) => type.name === name) ??
        (holder ? partNamed(name, holder) : builtInClass(name));
      if (part !== undefined) return part;
      if (!holder) throw missing(name);
      const message = `${path} holds instances of ${nameOf(holder)} with a part of their library in them (${name}), which only the program that wrote the file can read. Save such values as text or plain objects.`;
      throw new ChertError('BAD_INPUT', message);
    },
    keyOf: (prototype) => `${nameOf(prototype)}/${live.keyOf(prototype)}`,
    prototypeOf(stored) {
      const name = stored.slice(0, stored.indexOf('/'));
      const prototype =
        given.find((type) => type.name === name)?.prototype ??
        attempt(() => live.prototypeOf(stored.slice(name.length + 1)));
      if (prototype && nameOf(prototype) === name) return prototype;
      throw missing(name);
    },
  };
}

function nameOfPart(part: Part): string {
  if (typeof part === 'symbol') return String(part);
  return typeof part === 'function' ? part.name : part.constructor.name;
}

/** Finds a symbol by name among those in the scope of the class `holder`. The name must match exactly one. */
function partNamed(name: string, holder: object): Part | undefined {
  const found = classFacts.partsOf(holder).filter((part) => nameOfPart(part) === name);
  return found.length === 1 ? found[0] : undefined;
}

function builtInClass(name: string): Part | undefined {
  return [URL, URLSearchParams].find((type) => type.name === name);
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

/** `given` lists the classes that the user named. They take precedence over the `live` ones. */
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
  if (version < 1 || version > VERSION) {
    const message = `${file.path} has format version ${version}, and this release reads versions 1 to ${VERSION}. Upgrade Chert.`;
    throw new ChertError('BAD_INPUT', message);
  }
}

/** The chunks are copied, because decoded columns are views of them and the reader reuses its buffer. */
function* pieces(file: InputFile): Generator<Uint8Array> {
  for (const chunk of file.bytes(HEADER_BYTES, Infinity)) yield new Uint8Array(chunk);
}
