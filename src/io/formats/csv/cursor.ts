// Steps through the CSV records that start in one part of a file. The last of them may run on past its end.
import { MIB } from '../../../core/settings/values';
import { countBreaks, placeIn, positionAfter, type TextReader } from '../text/text-reader';
import { CsvScanner, MAX_CELLS, type Outcome, type Punctuation } from './scanner';

/** Of a record with line breaks. All this is held in search of a closing quote, which a broken file may never have. */
const MAX_MULTILINE_BYTES = 16 * MIB;
const LF = 10;

export interface CsvFormat extends Punctuation {
  readonly multiline: boolean;
}

export class CsvCursor {
  readonly scanner: CsvScanner;
  /** Of the current record. Unless it is `record`, the scanner's cells mean nothing. */
  outcome: Outcome = 'record';
  private readonly reach: number;
  private recordStart = 0;
  /** The scanner's text starts this many lines after this position. */
  private origin = { position: 0, lines: 0 };
  /** Set once the text reaches beyond the part: where the part ends, in the text and in the file. */
  private seam: { index: number; readonly position: number } | undefined;

  constructor(
    private readonly reader: TextReader,
    private readonly format: CsvFormat,
  ) {
    this.scanner = new CsvScanner(format);
    this.reach = Math.min(MAX_MULTILINE_BYTES, reader.sizes.maxRecordBytes);
  }

  /** Whether the current record is the last of a block of text. */
  get endsBlock(): boolean {
    return this.scanner.at >= this.scanner.text.length;
  }

  /** Passes over empty rows and comments. After a fault in the quotes, it goes on from the record's second line. */
  next(): boolean {
    const { scanner } = this;
    for (;;) {
      if (this.seam ? scanner.at >= this.seam.index : this.endsBlock && !this.load()) return false;
      if (scanner.skipComment()) continue;
      this.recordStart = scanner.at;
      scanner.lastQuoted = -1;
      this.outcome = scanner.scan();
      if (this.outcome !== 'record' || !this.format.multiline) this.settle();
      if (this.outcome !== 'record' || !scanner.isBlank()) return true;
    }
  }

  /** The current record as the file has it, with its line break. */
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

  /** Where the first record after this part starts, once `next` has given `false`. */
  endPosition(): number {
    const { seam, scanner, reader } = this;
    if (!seam) return reader.position;
    return positionAfter(reader.content, seam.position, countBreaks(scanner.text, seam.index, scanner.at));
  }

  /** The file and line of the current record. */
  place(): string {
    const { position, lines } = this.origin;
    return placeIn(this.reader.content, position, lines + countBreaks(this.scanner.text, 0, this.recordStart));
  }

  /** What is wrong with a current record whose outcome is not `record`. */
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
    const reach = this.format.multiline ? `${this.reach / MIB} MB` : 'its line, and multiline is false';
    return `a quote is not closed within ${reach}. ${remedy}`;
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

  /** Finishes a record that the text held only part of, or else gives it up. */
  private settle(): void {
    const { scanner } = this;
    if (this.format.multiline) while (this.outcome === 'open' && this.extend()) this.outcome = scanner.scan();
    else if (this.outcome === 'record' && countBreaks(scanner.text, this.recordStart, scanner.at) > 1)
      this.outcome = 'open';
    if (this.outcome === 'record') return;
    scanner.at = this.recordStart;
    scanner.skipLine();
  }

  /** At least doubles the text of the record, so that scanning it again and again takes linear time. */
  private extend(): boolean {
    const { scanner, reader, recordStart } = this;
    let text = scanner.text.slice(recordStart);
    const had = text.length;
    if (had > this.reach) return false;
    this.origin.lines += countBreaks(scanner.text, 0, recordStart);
    if (this.seam) this.seam.index -= recordStart;
    while (text.length < Math.min(2 * had, this.reach + 1)) {
      let block = this.seam ? undefined : reader.next();
      if (block === undefined) {
        this.seam ??= { index: text.length, position: reader.position };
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
