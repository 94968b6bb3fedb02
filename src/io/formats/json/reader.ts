// Reads JSON Lines, or a document: one array, or values that are spread over lines.
import { ChertError, messageOf } from '../../../core/errors';
import { MIB } from '../../../core/settings/values';
import type { JsonReading } from '../../../plan/formats';
import type { FileRange } from '../../../plan/splits';
import { nameOf } from '../../paths';
import { boundsIn, type Content } from '../text/content';
import type { Malformed } from '../text/malformed';
import { linesOf, placeIn, SIZES, TextReader } from '../text/text-reader';
import { isJson, mayHoldLongInteger, parseExactly } from './parse';
import { ValueSplitter } from './value-splitter';

const SAMPLE_BYTES = 1 << 15;
/** An array that fills a first line longer than this is taken for the whole document. */
const MAX_SAMPLE_CHARS = 1 << 22;
/** Names that mean a record on each line. One line that holds one array would otherwise be ambiguous. */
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
  // Objects with nothing between them may fill a file with one line, which must then be read a piece at a time.
  if (rest.length === 0 && sample.length >= MAX_SAMPLE_CHARS && gluedObjects(first)) return 'array';
  if (rest.length === 0) return first.startsWith('[') && !LINES_NAME.test(nameOf(content.path)) ? 'array' : 'lines';
  if (isJson(first.replace(/NaN|Infinity/g, '0'))) return 'lines';
  // A first line that is not whole opens a document, unless it is a broken record among sound ones.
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
        // Files that were joined keep their byte-order marks, which `trim` removes.
        const bare = lines[i].trim();
        for (const text of gluedObjects(bare) ?? (bare === '' ? [] : [bare]))
          parseInto(records, text, malformed, () => placeIn(reader.content, position, i));
      }
    }
    yield records;
  }
}

/** The objects of a line such as `{…}{…}`, as Amazon Firehose writes. The last may be cut short. */
function gluedObjects(line: string): string[] | undefined {
  if (!line.startsWith('{') || !/\}\s*\{/.test(line)) return undefined;
  const splitter = new ValueSplitter();
  const texts = splitter.push(line).map(({ text }) => text);
  if (splitter.heldLength > 0) texts.push(line.slice(-splitter.heldLength));
  // A line that lost its start also falls into pieces, but with commas or brackets between them.
  let at = 0;
  const isNext = (text: string): boolean => {
    while (line.charCodeAt(at) <= 32) at++;
    return text.startsWith('{') && line.startsWith(text, (at += text.length) - text.length);
  };
  const isGlued = texts.length > 1 && texts.every(isNext) && line.slice(at).trim() === '';
  return isGlued ? texts : undefined;
}

function* fromDocument(reader: TextReader, malformed: Malformed): Generator<unknown[], void> {
  const { content, sizes } = reader;
  const splitter = new ValueSplitter();
  const place = (line: number): string => placeIn(content, 0, line);
  for (let ended = false; !ended;) {
    const piece = reader.nextPiece();
    ended = piece === undefined;
    const records: unknown[] = [];
    for (const { text, line } of splitter.push(piece ?? '\n')) parseInto(records, text, malformed, () => place(line));
    yield records;
    if (splitter.heldLength > sizes.maxRecordBytes) {
      const message = `${place(splitter.unfinished ?? 0)}: one record is longer than ${sizes.maxRecordBytes / MIB} MB. Write its parts as an array, or as JSON Lines.`;
      throw new ChertError('LIMIT_EXCEEDED', message);
    }
  }
  if (splitter.unfinished === undefined) return;
  // Never skipped, as there is no telling how many records it stands for.
  const where = place(Math.min(splitter.unfinished, splitter.line - 1));
  throw new ChertError(
    'BAD_INPUT',
    `${where}: the file ends before a bracket or a quote is closed. If each line is a record, pass { layout: 'lines' }.`,
  );
}

function parseInto(records: unknown[], text: string, malformed: Malformed, place: () => string): void {
  try {
    records.push(parseExactly(text));
  } catch (error) {
    malformed.note(() => `${place()}: the record is not valid JSON (${messageOf(error).replace(/\s+/g, ' ')}).`);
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
