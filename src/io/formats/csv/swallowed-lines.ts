// Notices a stray quote that another one closes some lines on. That is valid CSV, but it makes one cell of whole records.
import { linesOf } from '../text/text-reader';
import type { CsvCursor } from './cursor';
import type { Dialect } from './dialect';

/** So many records with line breaks show what such records are like in the file. */
const MAX_CHECKED = 100;

export class SwallowedLines {
  private checked = 0;
  private suspects = 0;
  private first: string | undefined;

  constructor(private readonly dialect: Dialect) {
    // With two columns, each line of any cell that has a comma in it looks like a record.
    if (dialect.names.length < (dialect.delimiter === '\t' ? 2 : 3)) this.checked = MAX_CHECKED;
  }

  /** The place of the first suspect, unless there are so many other cells with line breaks that it is likely one of them. */
  get place(): string | undefined {
    return this.suspects * 2 >= this.checked ? this.first : undefined;
  }

  check(cursor: CsvCursor): void {
    if (this.checked === MAX_CHECKED || !cursor.spansLines()) return;
    this.checked++;
    const { delimiter, names } = this.dialect;
    if (!linesOf(cursor.source()).every((line) => line === '' || line.split(delimiter).length === names.length)) return;
    this.suspects++;
    this.first ??= cursor.place();
  }
}
