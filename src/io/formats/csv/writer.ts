// Writes records as CSV. It can guard cells that a spreadsheet would run as formulas.
import { type Batch, rowsOf } from '../../../codec/batch';
import { kindOf } from '../../../codec/object-kind';
import { ChertError } from '../../../core/errors';
import { preview } from '../../../core/preview';
import type { Columns, CsvWriting, ValueType } from '../../../plan/formats';
import type { Sink } from '../../blocking/output-file';
import { UNKNOWN } from '../column-types';
import { type Encoded, type Encoder, fieldOf, type Fields, fieldsOf, inColumnOrder } from '../encoder';
import { instantText } from '../instants';
import { jsonText } from '../json/writer';

/**
 * A cell with any common delimiter is quoted, because a spreadsheet splits at its locale's delimiter, whichever one the
 * file uses.
 */
const NEEDS_QUOTES = /^$|[",;|\t\r\n]|^[\s\ufeff]|\s$/;
const FORMULA = /^(?:[\t\r\n]|\s*[-=+@－＝＋＠])/;
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?([eE][-+]?\d+)?$/;

/** Objects are written under a header. Arrays are written as they are. */
export class CsvEncoder implements Encoder {
  private columns: Columns;
  /** The file's columns, which are fixed once writing has begun. */
  private written: string[] | undefined;
  private arrays: boolean | undefined;
  private guarded = 0;

  constructor(
    private readonly sink: Sink,
    private readonly format: CsvWriting,
  ) {
    this.columns = format.columns;
  }

  write(batch: Batch): void {
    const rows = Array.from(rowsOf(batch));
    if (rows.length === 0) return;
    this.arrays ??= Array.isArray(rows[0]);
    const odd = rows.find((row) => Array.isArray(row) !== this.arrays);
    if (this.arrays && rows.some((row) => !Array.isArray(row)))
      throw new ChertError(
        'BAD_RECORD',
        `Rows of CSV must be all arrays or all objects, but among arrays is ${preview(odd)}.`,
      );
    if (this.arrays) {
      this.begin();
      return this.sink(rows.map((row) => this.line(row as unknown[])).join(''));
    }
    const records = rows.map((row) => fieldsOf(row, 'CSV'));
    if (!this.format.onlyThese) for (const record of records) this.widen(record);
    const names = this.begin();
    if (names.length < this.columns.size) return;
    this.sink(records.map((record) => this.line(names.map((name) => fieldOf(record, name)))).join(''));
  }

  finish(): Encoded {
    const empty = this.arrays === undefined;
    const outgrown = this.begin().length < this.columns.size;
    return { columns: empty ? undefined : this.columns, empty, outgrown, guarded: this.guarded };
  }

  private widen(record: Fields): void {
    let widened: Map<string, ValueType> | undefined;
    for (const name of Object.keys(record))
      if (!this.columns.has(name)) (widened ??= new Map(this.columns)).set(name, UNKNOWN);
    if (widened) this.columns = inColumnOrder(this.columns, widened);
  }

  private begin(): string[] {
    if (this.written) return this.written;
    this.written = [...this.columns.keys()];
    if (this.format.header && this.written.length > 0) this.sink(this.line(this.written));
    return this.written;
  }

  private line(values: readonly unknown[]): string {
    const { delimiter } = this.format;
    let line = this.cell(values[0]);
    for (let i = 1; i < values.length; i++) line += delimiter + this.cell(values[i]);
    // Readers skip an empty row, so a record of nulls starts with an empty quoted cell.
    return line.length === Math.max(0, values.length - 1) * delimiter.length ? `""${line}\n` : `${line}\n`;
  }

  private cell(value: unknown): string {
    if (typeof value === 'string') return this.text(value);
    if (value === null || value === undefined) return '';
    if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean')
      return this.quoted(String(value));
    if (typeof value === 'object' && kindOf(value) === 'Date') return this.quoted(instantText(value as Date));
    const json = jsonText(value);
    return this.text(json.startsWith('"') ? (JSON.parse(json) as string) : json);
  }

  private text(text: string): string {
    if (!this.format.guardFormulas || !FORMULA.test(text) || NEGATIVE_NUMBER.test(text)) return this.quoted(text);
    this.guarded++;
    return this.quoted(`'${text}`);
  }

  private quoted(text: string): string {
    const { delimiter, escape } = this.format;
    if (!NEEDS_QUOTES.test(text) && !text.includes(delimiter[0])) return text;
    return `"${text.replace(escape === '"' ? /"/g : /["\\]/g, `${escape}$&`)}"`;
  }
}
