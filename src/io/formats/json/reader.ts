// Reads JSON Lines, or a JSON document: one array, or a sequence of values that may span lines.
import { ChertError, messageOf } from '../../../core/errors';
import { MIB } from '../../../core/settings/values';
import type { JsonReading } from '../../../plan/formats';
import type { FileRange } from '../../../plan/splits';
import { nameOf } from '../../paths';
import { boundsIn, type Content } from '../text/content';
import type { Malformed } from '../text/malformed';
import { linesOf, describeLocation, SIZES, TextReader } from '../text/text-reader';
import { isJson, mayHoldLongInteger, parseExactly } from './parse';
import { ValueSplitter } from './value-splitter';

const SAMPLE_BYTES = 1 << 15;
/** If a file's first line is an array longer than this, the array is treated as the whole document. */
const MAX_SAMPLE_CHARS = 1 << 22;
/**
 * File names that imply one record per line. Without the name, a file of one line that holds one array is ambiguous.
 */
const LINES_NAME = /^part-\d|\.(jsonl|ndjson)(\.\w+)?$/i;

export function* readJson(
  content: Content,
  range: FileRange,
  format: JsonReading,
  malformed: Malformed,
  sizes = SIZES,
): Generator<unknown[], void> {
  if (!boundsIn(content.splittable, range)) return;
  const inLines = (format.layout ?? detectLayout(content)) === 'lines';
  const bounds = boundsIn(content.splittable && inLines, range);
  if (!bounds) return;
  const reader = new TextReader(content, ...bounds, sizes);
  try {
    for (const records of (inLines ? fromLines : fromDocument)(reader, malformed)) yield withConstants(records, range);
  } finally {
    reader.close();
  }
}

function detectLayout(content: Content): 'lines' | 'array' {
  const reader = new TextReader(content, 0, SAMPLE_BYTES, { ...SIZES, blockBytes: SAMPLE_BYTES });
  let sample = '';
  try {
    for (let piece; sample.length < MAX_SAMPLE_CHARS && (piece = reader.nextPiece()) !== undefined;) {
      sample = (sample + piece).trimStart();
      if (/^[^[{]|[\r\n]\s*\S/.test(sample)) break;
    }
  } finally {
    reader.close();
  }
  const [first = '', ...rest] = linesOf(sample)
    .map((line) => line.trim())
    .filter((line) => line !== '');
  if (!/^[[{]/.test(first)) return 'lines';
  // Concatenated objects may fill a file with a single line, which must then be read piece by piece.
  if (rest.length === 0 && sample.length >= MAX_SAMPLE_CHARS && concatenatedObjects(first)) return 'array';
  if (rest.length === 0) return first.startsWith('[') && !LINES_NAME.test(nameOf(content.path)) ? 'array' : 'lines';
  if (isJson(first.replace(/NaN|Infinity/g, '0'))) return 'lines';
  // A first line that is not complete JSON starts a document, unless it is a broken record followed by valid ones.
  if (first.startsWith('[')) return first !== '[' && LINES_NAME.test(nameOf(content.path)) ? 'lines' : 'array';
  return first !== '{' && rest[0].startsWith('{') && !/[[,:]$/.test(first) ? 'lines' : 'array';
}

function* fromLines(reader: TextReader, malformed: Malformed): Generator<unknown[], void> {
  for (;;) {
    const { position } = reader;
    const block = reader.next();
    if (block === undefined) return;
    const parse: (text: string) => unknown = mayHoldLongInteger(block) ? parseExactly : JSON.parse;
    const lines = linesOf(block);
    const records: unknown[] = [];
    for (let i = 0; i < lines.length; i++) {
      if (lines[i] === '') continue;
      try {
        records.push(parse(lines[i]));
      } catch {
        // Concatenated files keep their byte-order marks, which `trim` removes.
        const bare = lines[i].trim();
        for (const text of concatenatedObjects(bare) ?? (bare === '' ? [] : [bare]))
          parseInto(records, text, malformed, () => describeLocation(reader.content, position, i));
      }
    }
    yield records;
  }
}

/** The objects of a line such as `{…}{…}`, as Amazon Firehose writes. The last may be cut short. */
function concatenatedObjects(line: string): string[] | undefined {
  if (!line.startsWith('{') || !/\}\s*\{/.test(line)) return undefined;
  const splitter = new ValueSplitter();
  const texts = splitter.push(line).map(({ text }) => text);
  if (splitter.heldLength > 0) texts.push(line.slice(-splitter.heldLength));
  // A line that lost its start also splits into several objects, but those have commas or brackets between them.
  let at = 0;
  const isNext = (text: string): boolean => {
    while (line.charCodeAt(at) <= 32) at++;
    return text.startsWith('{') && line.startsWith(text, (at += text.length) - text.length);
  };
  const isConcatenated = texts.length > 1 && texts.every(isNext) && line.slice(at).trim() === '';
  return isConcatenated ? texts : undefined;
}

function* fromDocument(reader: TextReader, malformed: Malformed): Generator<unknown[], void> {
  const { content, sizes } = reader;
  const splitter = new ValueSplitter();
  const location = (line: number): string => describeLocation(content, 0, line);
  for (let ended = false; !ended;) {
    const piece = reader.nextPiece();
    ended = piece === undefined;
    const records: unknown[] = [];
    for (const { text, line } of splitter.push(piece ?? '\n'))
      parseInto(records, text, malformed, () => location(line));
    yield records;
    if (splitter.heldLength > sizes.maxRecordBytes) {
      const message = `${location(splitter.unfinished ?? 0)}: one record is longer than ${sizes.maxRecordBytes / MIB} MB. Write its parts as an array, or as JSON Lines.`;
      throw new ChertError('LIMIT_EXCEEDED', message);
    }
  }
  if (splitter.unfinished === undefined) return;
  // This error can't be skipped, because the number of records that are lost is unknown.
  const where = location(Math.min(splitter.unfinished, splitter.line - 1));
  throw new ChertError(
    'BAD_INPUT',
    `${where}: the file ends before a bracket or a quote is closed. If each line is a record, pass { layout: 'lines' }.`,
  );
}

function parseInto(records: unknown[], text: string, malformed: Malformed, location: () => string): void {
  try {
    records.push(parseExactly(text));
  } catch (error) {
    malformed.note(() => `${location()}: the record is not valid JSON (${messageOf(error).replace(/\s+/g, ' ')}).`);
  }
}

function withConstants(records: unknown[], { constants }: FileRange): unknown[] {
  if (!constants) return records;
  const columns = Object.fromEntries(constants);
  return records.map((record) =>
    typeof record === 'object' && record !== null && !Array.isArray(record)
      ? { ...record, ...columns, ...record }
      : record,
  );
}
