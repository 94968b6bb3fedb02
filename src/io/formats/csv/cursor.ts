// Steps through the CSV records that start in one range of a file. The last record may continue past the range's end.
import { MIB } from '../../../core/settings/values';
import { countBreaks, describeLocation, positionAfter, type TextReader } from '../text/text-reader';
import { CsvScanner, MAX_CELLS, type Outcome, type Punctuation } from './scanner';

/**
 * The limit on a record with line breaks. This much text is buffered while looking for a closing quote, which a broken
 * file may never have.
 */
const MAX_MULTILINE_BYTES = 16 * MIB;
const LF = 10;

export interface CsvFormat extends Punctuation {
  readonly multiline: boolean;
}

export class CsvCursor {
  readonly scanner: CsvScanner;
  /** The outcome of scanning the current record. The scanner's cells are valid only if it is `record`. */
  outcome: Outcome = 'record';
  private readonly limit: number;
  private recordStart = 0;
  /** Where the scanner's text starts in the file: `lines` lines after byte `position`. */
  private origin = { position: 0, lines: 0 };
  /**
   * Set once the text extends beyond the range. It holds the end of the range, as an index in the text and a position
   * in the file.
   */
  private rangeEnd: { index: number; readonly position: number } | undefined;

  constructor(
    private readonly reader: TextReader,
    private readonly format: CsvFormat,
  ) {
    this.scanner = new CsvScanner(format);
    this.limit = Math.min(MAX_MULTILINE_BYTES, reader.sizes.maxRecordBytes);
  }

  /** Whether the current record is the last of a block of text. */
  get endsBlock(): boolean {
    return this.scanner.at >= this.scanner.text.length;
  }

  /**
   * Moves to the next record, skipping empty rows and comments. After a quoting error, it resumes at the record's
   * second line.
   */
  next(): boolean {
    const { scanner } = this;
    for (;;) {
      if (this.rangeEnd ? scanner.at >= this.rangeEnd.index : this.endsBlock && !this.load()) return false;
      if (scanner.skipComment()) continue;
      this.recordStart = scanner.at;
      scanner.lastQuoted = -1;
      this.outcome = scanner.scan();
      if (this.outcome !== 'record' || !this.format.multiline) this.completeOrSkip();
      if (this.outcome !== 'record' || !scanner.isBlank()) return true;
    }
  }

  /** The current record's original text, with its line break. */
  source(): string {
    return this.scanner.text.slice(this.recordStart, this.scanner.at);
  }

  /** Whether a cell of the current record holds a line feed. */
  spansLines(): boolean {
    const { text, at, lastQuoted } = this.scanner;
    if (lastQuoted < 0) return false;
    const end = text.charCodeAt(at - 1) === LF ? text.indexOf('\n', this.recordStart) : at;
    return end < at - 1;
  }

  /** Where the first record after this range starts. Call it only after `next` has returned `false`. */
  endPosition(): number {
    const { rangeEnd, scanner, reader } = this;
    if (!rangeEnd) return reader.position;
    return positionAfter(reader.content, rangeEnd.position, countBreaks(scanner.text, rangeEnd.index, scanner.at));
  }

  /** The file and line of the current record. */
  location(): string {
    const { position, lines } = this.origin;
    return describeLocation(this.reader.content, position, lines + countBreaks(this.scanner.text, 0, this.recordStart));
  }

  /** Describes what is wrong with the current record, if its outcome is not `record`. */
  fault(): string {
    if (this.outcome === 'wide') return `the record has more than ${MAX_CELLS} cells. Check the delimiter.`;
    const start = this.scanner.text.slice(this.recordStart, this.recordStart + 10_000);
    const other =
      this.format.escape === '"'
        ? "a backslash escapes a quote, pass { escape: '\\\\' }"
        : `a backslash is plain text, pass { escape: '"' }`;
    const remedy = start.includes('\\"')
      ? `If ${other}.`
      : "If quotes are plain text in this file, pass { quote: '' }.";
    if (this.outcome === 'stray') return `text follows a closing quote, or a quote is never closed. ${remedy}`;
    const limit = this.format.multiline ? `${this.limit / MIB} MB` : 'its line, and multiline is false';
    return `a quote is not closed within ${limit}. ${remedy}`;
  }

  private load(): boolean {
    const { position } = this.reader;
    const block = this.reader.next();
    if (block === undefined) return false;
    this.origin = { position, lines: 0 };
    this.scanner.text = terminated(block);
    this.scanner.at = 0;
    return true;
  }

  /** Reads more text to complete a record that is cut off. If the record is still malformed, skips its first line. */
  private completeOrSkip(): void {
    const { scanner } = this;
    if (this.format.multiline) while (this.outcome === 'open' && this.extend()) this.outcome = scanner.scan();
    else if (this.outcome === 'record' && countBreaks(scanner.text, this.recordStart, scanner.at) > 1)
      this.outcome = 'open';
    if (this.outcome === 'record') return;
    scanner.at = this.recordStart;
    scanner.skipLine();
  }

  /** Reads more text. It at least doubles the record's text, so that rescanning takes linear time overall. */
  private extend(): boolean {
    const { scanner, reader, recordStart } = this;
    let text = scanner.text.slice(recordStart);
    const had = text.length;
    if (had > this.limit) return false;
    this.origin.lines += countBreaks(scanner.text, 0, recordStart);
    if (this.rangeEnd) this.rangeEnd.index -= recordStart;
    while (text.length < Math.min(2 * had, this.limit + 1)) {
      let block = this.rangeEnd ? undefined : reader.next();
      if (block === undefined) {
        this.rangeEnd ??= { index: text.length, position: reader.position };
        block = reader.nextBeyond();
      }
      if (block === undefined) break;
      text += terminated(block);
    }
    scanner.text = text;
    scanner.at = this.recordStart = 0;
    return text.length > had;
  }
}

export function terminated(block: string): string {
  return block.endsWith('\n') || block.endsWith('\r') ? block : `${block}\n`;
}
