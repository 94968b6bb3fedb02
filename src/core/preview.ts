// Shows a user's value inside an error message.
import { inspect } from 'node:util';

const MAX_LENGTH = 120;

export function preview(value: unknown): string {
  const text = inspect(value, { depth: 2, breakLength: Infinity, maxArrayLength: 5, maxStringLength: 60 });
  return text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text;
}
