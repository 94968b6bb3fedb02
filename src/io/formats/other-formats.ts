// Recognises other file formats by their first bytes, so that a reader can name the format instead of returning
// garbage.
import { isUtf8 } from 'node:buffer';
import { constants, inflateSync } from 'node:zlib';
import { ChertError } from '../../core/errors';
import { codecOf } from '../compression/compression';
import { detectWide } from './text/encodings';

const SNIFFED_BYTES = 1024;
const UNPACK = 'Unpack it, and read the files that it holds.';
const REPACK = 'Unpack it, or compress it with gzip, zstd or bzip2.';
const CONVERT = 'Convert it to Parquet, CSV or JSON Lines.';
const AS_BYTES = 'Read it with binaryFiles, or leave it out of the path.';

/** `start` is the first bytes as Latin-1. */
type Test = (start: string, path: string) => boolean;
type Format = readonly [name: string, remedy: string, test: Test];

/** Matches the first bytes, in hexadecimal. */
function hex(pattern: RegExp): Test {
  return (start) => pattern.test(Buffer.from(start.slice(0, 16), 'latin1').toString('hex'));
}

function opensWith(...marks: string[]): Test {
  return (start) => marks.some((mark) => start.startsWith(mark));
}

/** Matches by file name, for a compression format without a magic number. The start must not look like text. */
function named(pattern: RegExp): Test {
  const isNoise = (start: string): boolean =>
    hasControls(start)
      ? !detectWide(Buffer.from(start, 'latin1'))
      : start.replace(/[ -~\s]/g, '').length * 4 > start.length;
  return (start, path) => pattern.test(path) && isNoise(start);
}

const unread = (name: string, remedy: string, test: Test): Format => [
  `${name}, which Chert doesn't read`,
  remedy,
  test,
];

/** The first match wins. None is tried on a file that starts as plain text, because text may begin with any word. */
const FORMATS: readonly Format[] = [
  unread('a tar archive', UNPACK, isTar),
  ['Parquet', 'Read it with parquetFile.', hex(/^504152(3115|45)/)],
  ['an object file', 'Read it with objectFile.', hex(/^43484552544f424a0.00/)],
  ['a zip archive or a workbook', 'Unpack it, or save the sheet as CSV.', hex(/^(504b0304|504b0506|d0cf11e0)/)],
  [
    'UTF-32',
    'Convert it first: iconv -f UTF-32 -t UTF-8.',
    hex(/^(fffe0000|0000feff|(0000)?(00(?!00)..0000){3}|((?!00)..000000){4})/),
  ],
  unread('a 7z archive', UNPACK, hex(/^377abcaf/)),
  unread('a RAR archive', UNPACK, opensWith('Rar!\x1a\x07')),
  unread('a cpio or ar archive', UNPACK, (start) => /^(07070[127][\dA-F]{70}|!<arch>\n)/i.test(start)),
  unread('an Avro file', CONVERT, opensWith('Obj\x01')),
  unread('an ORC file', CONVERT, (start) => /^ORC(?![A-Za-z]{2})/.test(start) && hasControls(start.slice(0, 16))),
  unread('an Arrow or Feather file', CONVERT, hex(/^(4152524f57310000|46454131..00|ffffffff....0000)/)),
  unread('a Hadoop SequenceFile or RCFile', CONVERT, hex(/^(5345510[1-6]|52434601)/)),
  unread('an SQLite database', CONVERT, opensWith('SQLite format 3\0')),
  unread('a DuckDB database', CONVERT, (start) => start.startsWith('DUCK', 8) && start[15] === '\0'),
  unread('a PostgreSQL dump', CONVERT, opensWith('PGDMP\x01')),
  unread('an HDF5 or NetCDF file', CONVERT, opensWith('\x89HDF\r\n', 'CDF\x01', 'CDF\x02')),
  unread('a NumPy file', CONVERT, opensWith('\x93NUMPY')),
  unread('a Python pickle', CONVERT, hex(/^80(0[23]|0[45]95)/)),
  unread('an R data file', CONVERT, opensWith('RDX2\n', 'RDX3\n', 'X\n\0\0\0')),
  unread(
    'an SPSS, Stata or SAS file',
    CONVERT,
    opensWith('$FL2', '$FL3', '<stata_dta>', `${'\0'.repeat(12)}\xc2\xea\x81\x60`),
  ),
  ['a PDF document', AS_BYTES, opensWith('%PDF-')],
  ['an image', AS_BYTES, opensWith('\x89PNG', '\xff\xd8\xff', 'GIF87a', 'GIF89a', 'II*\0', 'MM\0*')],
  unread('compressed with xz', REPACK, hex(/^(fd377a585a00|5d0000..0[0-4])/)),
  unread('compressed with lzip', REPACK, opensWith('LZIP\x01')),
  unread('compressed with lz4', REPACK, hex(/^(04224d18|02214c18|4c5a34426c6f636b)/)),
  unread('compressed with LZO', REPACK, opensWith('\x89LZO')),
  unread("compressed with Unix's compress", REPACK, hex(/^1f9d/)),
  unread('compressed with snappy', REPACK, hex(/^(ff060000734e61507059|82534e41505059)/)),
  unread('compressed with deflate (zlib)', REPACK, isZlib),
  unread('compressed with snappy', REPACK, named(/\.(snappy|sz)$/i)),
  unread('compressed with lz4', REPACK, named(/\.lz4$/i)),
  unread('compressed with LZO', REPACK, named(/\.lzo(_deflate)?$/i)),
  unread('compressed with deflate', REPACK, named(/\.deflate$/i)),
  unread('compressed with brotli', REPACK, named(/\.(br|brotli)$/i)),
  unread("compressed with Hadoop's snappy, lz4 or LZO", REPACK, isHadoopBlock),
];

/** Throws if the file is in another format. `head` is its start, after undoing the compression that `within` names. */
export function refuseOtherFormat(path: string, head: Buffer, within?: string): void {
  const inner = within && codecOf(head);
  if (inner)
    throw new ChertError('BAD_INPUT', `${path} is compressed twice, with ${inner} and then ${within}. Unpack it once.`);
  const format = otherFormatOf(path, head);
  if (!format) return;
  const subject = within ? `${path}, once its ${within} is unpacked,` : path;
  throw new ChertError(
    'BAD_INPUT',
    `${subject} is ${format.name}. ${within && format.name === 'Parquet' ? 'Unpack it, and read it with parquetFile.' : format.remedy}`,
  );
}

export function otherFormatOf(path: string, head: Buffer): { name: string; remedy: string } | undefined {
  const sniffed = head.subarray(0, SNIFFED_BYTES);
  const start = sniffed.toString('latin1');
  // The last character may have been cut in two.
  const whole =
    head.length < SNIFFED_BYTES ? sniffed : sniffed.subarray(0, sniffed.findLastIndex((byte) => byte < 0x80) + 1);
  if (!hasControls(start) && isUtf8(whole)) return undefined;
  const [name, remedy = ''] = FORMATS.find(([, , test]) => test(start, path)) ?? [];
  return name === undefined ? undefined : { name, remedy };
}

/** Whether the text has control characters other than tabs, line breaks and the escapes that colour a log. */
export function hasControls(text: string): boolean {
  // eslint-disable-next-line no-control-regex
  return /[\0-\x08\x0e-\x1a\x1c-\x1f]/.test(text);
}

/**
 * The oldest tar format has no magic number, but every variant stores the sum of its header's bytes in the header, in
 * octal.
 */
function isTar(start: string): boolean {
  const stated = /^ *([0-7]+)[\0 ]/.exec(start.slice(148, 156));
  if (!stated || start.length < 512) return false;
  const header = Buffer.from(start.slice(0, 512), 'latin1').fill(' ', 148, 156);
  return header.reduce((sum, byte) => sum + byte, 0) === parseInt(stated[1], 8);
}

function isZlib(start: string): boolean {
  if (!hex(/^78(01|5e|9c|da)/)(start, '')) return false;
  try {
    inflateSync(Buffer.from(start, 'latin1'), { finishFlush: constants.Z_SYNC_FLUSH });
    return true;
  } catch {
    return false;
  }
}

/** Hadoop writes two lengths before each block: uncompressed, and then compressed. Blocks are 256 KB by default. */
function isHadoopBlock(start: string): boolean {
  if (start.length < 9) return false;
  const bytes = Buffer.from(start, 'latin1');
  const [plain, packed] = [bytes.readUInt32BE(0), bytes.readUInt32BE(4)];
  return plain > 0 && plain <= 2 ** 19 && packed > 0 && packed <= plain * 1.2 + 32;
}
