// Detects a stray quote that another stray quote closes some lines later. That is valid CSV, but it turns whole records
// into one cell.
import { linesOf } from '../text/text-reader';
import type { CsvCursor } from './cursor';
import type { Dialect } from './dialect';

/** This many records with line breaks are enough to show what such records look like in the file. */
const MAX_CHECKED = 100;

export class SwallowedLines {
  private checked = 0;
  private suspects = 0;
  private first: string | undefined;

  constructor(private readonly dialect: Dialect) {
    // Skip the check for narrow files: with two columns, any line of a cell that has one comma looks like a record.
    if (dialect.names.length < (dialect.delimiter === '\t' ? 2 : 3)) this.checked = MAX_CHECKED;
  }

  /**
   * The file and line of the first suspect record. It is `undefined` if most records with line breaks look normal,
   * because the suspects are then probably normal too.
   */
  get location(): string | undefined {
    return this.suspects * 2 >= this.checked ? this.first : undefined;
  }

  check(cursor: CsvCursor): void {
    if (this.checked === MAX_CHECKED || !cursor.spansLines()) return;
    this.checked++;
    const { delimiter, names } = this.dialect;
    if (!linesOf(cursor.source()).every((line) => line === '' || line.split(delimiter).length === names.length)) return;
    this.suspects++;
    this.first ??= cursor.location();
  }
}
