// Writes values as JSON, including those that `JSON.stringify` would reject or write as {}.
import { types } from 'node:util';
import { bytesOf, kindOf } from '../../../codec/object-kind';
import { ChertError } from '../../../core/errors';
import { preview } from '../../../core/preview';
import { bufferOf } from '../../blocking/input-file';
import { isPlain, refuseHiddenState } from '../hidden-state';
import { instantText } from '../instants';

const MAX_DEPTH = 1000;

/** As in Spark, `NaN` and the infinities are strings, and bytes are base64. A bigint keeps all its digits. */
export function jsonText(value: unknown, depth = 0): string {
  switch (typeof value) {
    case 'string':
      return JSON.stringify(value);
    case 'number':
      // Larger numbers are written with an exponent. Otherwise they would be read back as bigints.
      if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return String(value);
      return Number.isFinite(value) ? value.toExponential() : `"${value}"`;
    case 'bigint':
    case 'boolean':
      return String(value);
    case 'undefined':
      return 'null';
    case 'object':
      if (depth <= MAX_DEPTH) return value === null ? 'null' : objectText(value, depth + 1);
      throw new ChertError(
        'BAD_RECORD',
        `A record holds itself, or is nested more than ${MAX_DEPTH} deep. JSON can't: use saveAsObjectFile.`,
      );
    default:
      throw new ChertError('BAD_RECORD', `A record holds ${preview(value)}, which JSON can't. Leave it out.`);
  }
}

function objectText(value: object, depth: number): string {
  switch (kindOf(value)) {
    case 'Array':
    case 'Set':
      return listText(value as Iterable<unknown>, depth);
    case 'Date':
      return Number.isNaN((value as Date).getTime()) ? 'null' : `"${instantText(value as Date)}"`;
    case 'Map': {
      const entries = [...(value as Map<unknown, unknown>)];
      return entries.every(([key]) => typeof key === 'string') ? fieldsText(entries, depth) : listText(entries, depth);
    }
    case 'ArrayBuffer':
    case 'View':
      if (Symbol.iterator in value && (value as Uint8Array)[Symbol.toStringTag] !== 'Uint8Array')
        return listText(value as Iterable<unknown>, depth);
      return `"${bufferOf(bytesOf(value as ArrayBuffer)).toString('base64')}"`;
    case 'RegExp':
    case 'Error':
      return JSON.stringify((value as RegExp).toString());
    case 'Object': {
      const { toJSON } = value as { toJSON?: unknown };
      if (typeof toJSON === 'function') return jsonText(toJSON.call(value), depth);
      if (!isPlain(value) && types.isBoxedPrimitive(value)) return jsonText(value.valueOf(), depth);
      refuseHiddenState(value);
      return fieldsText(Object.entries(value), depth);
    }
  }
}

function listText(items: Iterable<unknown>, depth: number): string {
  let text = '';
  for (const item of items) text += (text === '' ? '' : ',') + jsonText(item, depth);
  return `[${text}]`;
}

function fieldsText(entries: readonly (readonly [unknown, unknown])[], depth: number): string {
  let text = '';
  for (const [name, field] of entries) {
    if (field !== undefined) text += `${text === '' ? '' : ','}${JSON.stringify(name)}:${jsonText(field, depth)}`;
  }
  return `{${text}}`;
}
