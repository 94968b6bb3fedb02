// Reads the records of an Avro file that is in memory. Iceberg keeps its lists of files in that format.
import { crc32 } from 'node:zlib';
import { unzstd } from '../compression/zstd';
import { library } from '../packages';

type Avsc = typeof import('avsc');
type Codec = (block: Buffer, done: (error: unknown, bytes?: Buffer) => void) => void;

export async function avroRecords<T>(path: string, bytes: Buffer): Promise<T[]> {
  const { streams, Type, types } = library<Avsc>('avsc');
  // The library rejects longs above 2^53, such as snapshot ids, so they are read as bigints. Chert does not use their
  // values.
  const long = types.LongType.__with({
    fromBuffer: (stored: Buffer) => stored.readBigInt64LE(),
    toBuffer: (value: bigint) => Buffer.from(BigInt64Array.of(value).buffer),
    fromJSON: BigInt,
    toJSON: Number,
    isValid: (value: unknown) => typeof value === 'bigint',
    compare: (a: bigint, b: bigint) => Math.sign(Number(a - b)),
  });
  const typeHook = (schema: unknown): typeof long | undefined =>
    schema === 'long' || (schema as { type?: unknown }).type === 'long' ? long : undefined;
  const decoder = new streams.BlockDecoder({
    parseHook: (schema) => Type.forSchema(schema, { typeHook }),
    codecs: {
      ...(streams.BlockDecoder.defaultCodecs() as Record<string, Codec>),
      snappy: codec(unsnappy),
      zstandard: codec((block) => Buffer.concat(Array.from(unzstd(path, [block]), (chunk) => Buffer.from(chunk)))),
    },
  });
  // The library silently skips a truncated last block. Every complete block ends with the header's 16-byte sync marker,
  // so check for that.
  const marks: Buffer[] = [];
  decoder.on('metadata', (_type, _codec, header: { sync: Buffer }) => marks.push(header.sync));
  decoder.end(bytes);
  const records: T[] = [];
  for await (const record of decoder) records.push(record as T);
  if (!marks[0]?.equals(bytes.subarray(-16))) throw new Error(`${path} is cut short`);
  return records;
}

function codec(unpack: (block: Buffer) => Buffer): Codec {
  return (block, done) => {
    try {
      done(null, unpack(block));
    } catch (error) {
      done(error);
    }
  };
}

/** The block starts with its uncompressed length as a varint, and ends with a checksum. */
function unsnappy(block: Buffer): Buffer {
  const digits = block.subarray(0, block.findIndex((byte) => byte < 128) + 1);
  const length = digits.reduceRight((sum, byte) => sum * 128 + (byte & 127), 0);
  const bytes = Buffer.from(
    library<typeof import('hysnappy')>('hysnappy').snappyUncompress(block.subarray(0, -4), length),
  );
  if (crc32(bytes) !== block.readUInt32BE(block.length - 4)) throw new Error('a checksum does not match');
  return bytes;
}
