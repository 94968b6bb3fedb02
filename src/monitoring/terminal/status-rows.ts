// Reserves rows at the bottom of the terminal. They are outside its scrolling region, so output from the job, its tasks
// or any other program can't overwrite them.
import { onExit } from '../../core/exit';

const SAVE_CURSOR = '\x1b7';
const RESTORE_CURSOR = '\x1b8';
/** Moves down one row in the same column, and scrolls if the cursor is on the last row. */
const INDEX = '\x1bD';
const ERASE_BELOW = '\x1b[J';
const WHOLE_SCREEN = '\x1b[r';
const [NO_WRAP, WRAP] = ['\x1b[?7l', '\x1b[?7h'];

const toRow = (row: number): string => `\x1b[${row};1H`;

export class StatusRows {
  /** How many rows are reserved, and the height of the screen when they were reserved. */
  private held = { rows: 0, height: 0 };
  private withdrawCleanup: (() => void) | undefined;

  show(all: readonly string[]): void {
    const { rows: height = 0 } = process.stderr;
    const lines = all.slice(0, Math.floor(height / 3));
    if (height !== this.held.height || lines.length > this.held.rows) this.clear();
    if (lines.length === 0) return;
    const taking = this.held.rows === 0;
    if (taking) this.held = { rows: lines.length, height };
    this.withdrawCleanup ??= onExit(() => this.clear());
    const top = height - this.held.rows + 1;
    const room = `${INDEX.repeat(lines.length)}\x1b[${lines.length}A${SAVE_CURSOR}\x1b[1;${top - 1}r${RESTORE_CURSOR}`;
    const text = lines.map((line, index) => toRow(top + index) + line).join('');
    // Use a single write, so that no other output can come in between.
    process.stderr.write(
      `${taking ? room : ''}${SAVE_CURSOR}${toRow(top)}${ERASE_BELOW}${NO_WRAP}${text}${WRAP}${RESTORE_CURSOR}`,
    );
  }

  clear(): void {
    const { rows, height } = this.held;
    if (rows === 0) return;
    this.held = { rows: 0, height };
    this.withdrawCleanup?.();
    this.withdrawCleanup = undefined;
    // After the terminal is resized, the rows may be anywhere below the cursor.
    const erase =
      process.stderr.rows === height
        ? `${toRow(height - rows + 1)}${ERASE_BELOW}${RESTORE_CURSOR}`
        : RESTORE_CURSOR + ERASE_BELOW;
    process.stderr.write(SAVE_CURSOR + WHOLE_SCREEN + erase);
  }
}
