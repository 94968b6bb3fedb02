// Scans CSV text one record at a time, and finds the bounds of each cell without copying it.

const [LF, CR, SPACE, BACKSLASH] = [10, 13, 32, 92];
export const MAX_CELLS = 100_000;

export interface Punctuation {
  readonly delimiter: string;
  /** An empty string turns quoting off. */
  readonly quote: string;
  /** With either escape character, a doubled quote also stands for one quote. */
  readonly escape: '"' | '\\';
  readonly trim: boolean;
  readonly nullValues: readonly string[];
  /** Lines that start with this text are skipped. */
  readonly comment?: string;
}

/** `open`: the text ends within quotes. `stray`: something other than a delimiter follows a closing quote. */
export type Outcome = 'record' | 'open' | 'stray' | 'wide';

/** The forms of a cell. */
const [BARE, QUOTED, ESCAPED] = [0, 1, 2];

export class CsvScanner {
  /** The text must end with a line break, so that the loops need not check for its end. */
  text = '';
  /** Where the next record starts. A scan advances it only if the outcome is `record`. */
  at = 0;
  count = 0;
  /** Where the last quoted cell that was scanned starts. */
  lastQuoted = -1;
  /** The bounds of each cell, excluding its quotes. A null is an unquoted, empty cell. */
  starts = new Int32Array(64);
  ends = new Int32Array(64);
  forms = new Uint8Array(64);
  private readonly separator: number;
  private readonly quote: number;
  private readonly backslash: number;
  private readonly escapes: RegExp;
  private readonly needsTidying: boolean;
  /** Whether a cell of this record matched one of `nullValues`. If so, the record is not treated as an empty row. */
  private nulled = false;

  constructor(private readonly marks: Punctuation) {
    this.separator = marks.delimiter.charCodeAt(0);
    this.quote = marks.quote === '' ? -1 : marks.quote.charCodeAt(0);
    this.backslash = marks.escape === '\\' ? BACKSLASH : -1;
    const quote = `\\u${Math.max(0, this.quote).toString(16).padStart(4, '0')}`;
    this.escapes = new RegExp(`${quote}${quote}${marks.escape === '\\' ? `|\\\\[\\\\${quote}]` : ''}`, 'g');
    this.needsTidying = marks.trim || marks.nullValues.length > 0;
  }

  scan(): Outcome {
    const { text, separator, quote } = this;
    const { delimiter, trim } = this.marks;
    const width = delimiter.length;
    let i = this.at;
    for (let cell = 0; ; cell++) {
      if (cell === this.starts.length && !this.grow()) return 'wide';
      let code = text.charCodeAt(i);
      if (trim) while (code === SPACE && code !== separator) code = text.charCodeAt(++i);
      if (code === quote) {
        i = this.scanQuoted(cell, i + 1);
        if (i < 0) return 'open';
        for (code = text.charCodeAt(i); code === SPACE && code !== separator;) code = text.charCodeAt(++i);
        if (code !== LF && code !== CR && !text.startsWith(delimiter, i)) return 'stray';
      } else {
        this.starts[cell] = i;
        while (
          code === separator ? width > 1 && !text.startsWith(delimiter, i) : code > CR || (code !== LF && code !== CR)
        )
          code = text.charCodeAt(++i);
        this.ends[cell] = i;
        this.forms[cell] = BARE;
      }
      if (code !== separator) {
        this.at = code === CR && text.startsWith('\n', i + 1) ? i + 2 : i + 1;
        this.count = cell + 1;
        if (this.needsTidying) this.tidy();
        return 'record';
      }
      i += width;
    }
  }

  /** Skips to the next line. Use it after a scan that found a malformed record. */
  skipLine(): void {
    const lineBreak = /\r\n?|\n/g;
    lineBreak.lastIndex = this.at;
    lineBreak.test(this.text);
    this.at = lineBreak.lastIndex;
  }

  /** Moves on to the next line if this one is a comment. */
  skipComment(): boolean {
    const { comment } = this.marks;
    if (comment === undefined || !this.text.startsWith(comment, this.at)) return false;
    this.skipLine();
    return true;
  }

  /** Fills a short record up with nulls. */
  pad(width: number): void {
    while (this.starts.length < width && this.grow());
    for (; this.count < width; this.count++) {
      this.starts[this.count] = this.ends[this.count] = 0;
      this.forms[this.count] = BARE;
    }
  }

  cell(index: number): string {
    const text = this.text.slice(this.starts[index], this.ends[index]);
    return this.forms[index] === ESCAPED ? text.replace(this.escapes, (pair) => pair[1]) : text;
  }

  isNull(index: number): boolean {
    return this.starts[index] === this.ends[index] && this.forms[index] === BARE;
  }

  /** Whether the record is a blank line, or a spreadsheet's empty row of delimiters. */
  isBlank(): boolean {
    for (let i = 0; i < this.count; i++) {
      if (this.forms[i] !== BARE) return false;
      for (let at = this.starts[i]; at < this.ends[i]; at++) if (this.text.charCodeAt(at) > SPACE) return false;
    }
    return !this.nulled;
  }

  /** Returns the index after the closing quote, or -1 if there is none. */
  private scanQuoted(cell: number, start: number): number {
    const { text, quote, backslash } = this;
    let form = QUOTED;
    this.lastQuoted = start;
    for (let i = start; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code !== quote && code !== backslash) continue;
      const next = text.charCodeAt(i + 1);
      if (next === quote || next === code) {
        form = ESCAPED;
        i++;
      } else if (code === quote) {
        this.starts[cell] = start;
        this.ends[cell] = i;
        this.forms[cell] = form;
        return i + 1;
      }
    }
    return -1;
  }

  private tidy(): void {
    const { text, starts, ends } = this;
    const { trim, nullValues } = this.marks;
    this.nulled = false;
    for (let i = 0; i < this.count; i++) {
      if (trim && this.forms[i] === BARE)
        while (ends[i] > starts[i] && text.charCodeAt(ends[i] - 1) === SPACE) ends[i]--;
      if (!nullValues.some((value) => value.length === ends[i] - starts[i] && text.startsWith(value, starts[i])))
        continue;
      this.nulled ||= ends[i] > starts[i];
      ends[i] = starts[i];
      this.forms[i] = BARE;
    }
  }

  private grow(): boolean {
    const length = Math.min(this.starts.length * 2, MAX_CELLS);
    if (length === this.starts.length) return false;
    const [starts, ends, forms] = [new Int32Array(length), new Int32Array(length), new Uint8Array(length)];
    starts.set(this.starts);
    ends.set(this.ends);
    forms.set(this.forms);
    Object.assign(this, { starts, ends, forms });
    return true;
  }
}
