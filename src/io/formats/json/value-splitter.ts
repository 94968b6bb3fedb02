// Splits a JSON document into the elements of its array, or into its consecutive values. The text arrives in pieces.
const [QUOTE, COMMA, OPEN_ARRAY, BACKSLASH, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [34, 44, 91, 92, 93, 123, 125];
const [LF, CR, SPACE] = [10, 13, 32];

export interface ValueText {
  readonly text: string;
  /** The number of lines before the value. */
  readonly line: number;
}

/** Tracks only brackets and strings. `JSON.parse` decides later whether each value is valid. */
export class ValueSplitter {
  /** The number of line breaks so far. */
  line = 0;
  /** The start of a value that continues in a later piece. */
  private held = '';
  private heldLine = 0;
  private inValue = false;
  private depth = 0;
  private inString = false;
  private escaped = false;
  private afterCr = false;
  /** Whether an outermost array is open. Its elements are the values. */
  private inArray = false;

  get heldLength(): number {
    return this.held.length;
  }

  /** The line on which the value or the array that is still open started, if there is one. */
  get unfinished(): number | undefined {
    return this.inValue ? this.heldLine : this.inArray ? this.line : undefined;
  }

  push(piece: string): ValueText[] {
    const values: ValueText[] = [];
    let start = 0;
    const finish = (end: number): void => {
      values.push({ text: this.held + piece.slice(start, end), line: this.heldLine });
      [this.held, this.inValue] = ['', false];
    };
    for (let i = 0; i < piece.length; i++) {
      const code = piece.charCodeAt(i);
      if (code === CR || (code === LF && !this.afterCr)) this.line++;
      this.afterCr = code === CR;
      if (this.inString) {
        this.inString = this.escaped || code !== QUOTE;
        this.escaped = !this.escaped && code === BACKSLASH;
        continue;
      }
      if (this.depth === 0) {
        if (this.separates(code)) {
          if (this.inValue) finish(i);
          continue;
        }
        if (!this.inValue && code > SPACE) [this.inValue, this.heldLine, start] = [true, this.line, i];
      }
      if (code === QUOTE) this.inString = true;
      else if (code === OPEN_OBJECT || code === OPEN_ARRAY) this.depth++;
      else if ((code === CLOSE_OBJECT || code === CLOSE_ARRAY) && this.depth > 0 && --this.depth === 0 && !this.inArray)
        finish(i + 1);
    }
    if (this.inValue) this.held += piece.slice(start);
    return values;
  }

  /** Whether a character outside any value's brackets separates two values. It also tracks the outermost array. */
  private separates(code: number): boolean {
    if (this.inArray) {
      this.inArray = code !== CLOSE_ARRAY;
      return code === CLOSE_ARRAY || code === COMMA;
    }
    this.inArray = code === OPEN_ARRAY;
    return this.inArray || code === LF || code === CR;
  }
}
