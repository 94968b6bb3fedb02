// A growing column of strings that were decoded, kept as the text that they were cut from.
//
// A million strings are a million objects for the collector to copy and mark. This holds one for each batch.
import type { Column } from '../../codec/batch';
import { sourceOfStrings } from '../../codec/column-reader';
import { ColumnBuffer } from './column-buffer';

/** For each row: which text, and where in it the string starts and ends. */
const WIDTH = 3;

export class TextBuffer {
  private readonly texts: string[] = [];
  private readonly places = new ColumnBuffer();

  /** `false` if the column is of another kind, and then nothing is added. */
  pushAll(column: Column): boolean {
    const source = sourceOfStrings(column);
    if (!source) return false;
    const text = this.texts.push(source.text) - 1;
    const places = new Int32Array(column.length * WIDTH);
    for (let row = 0, at = 0; row < column.length; row++) {
      places[at++] = text;
      places[at++] = source.offsets[row];
      places[at++] = source.offsets[row + 1];
    }
    this.places.pushAll(places);
    return true;
  }

  get length(): number {
    return this.places.length / WIDTH;
  }

  gather(rows: Uint32Array): string[] {
    const places = this.places.cells as Int32Array;
    // First the places alone, so that their cache misses overlap.
    const found = new Int32Array(rows.length * WIDTH);
    for (let i = 0; i < rows.length; i++)
      for (let cell = 0; cell < WIDTH; cell++) found[i * WIDTH + cell] = places[rows[i] * WIDTH + cell];
    const strings = new Array<string>(rows.length);
    for (let i = 0, at = 0; i < rows.length; i++, at += WIDTH)
      strings[i] = this.texts[found[at]].slice(found[at + 1], found[at + 2]);
    return strings;
  }
}
