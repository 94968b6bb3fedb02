// Generated functions that take records of one shape apart into columns, and put them together again.
import { generate } from '../core/generate';
import type { Column } from './batch';
import { isPlainArray } from './value-writer';

/** Gives `undefined` at the first record of another shape. */
type Split = (rows: Column, prototype?: object) => unknown[][] | undefined;
type Join = (columns: Column[], count: number, prototype?: object) => unknown[];

const names = (count: number): string[] => Array.from({ length: count }, (_, i) => `c${i}`);

function splitSource(accessors: string[], check: string): string {
  const columns = names(accessors.length);
  return `function split(rows, prototype) {
    const n = rows.length, ${columns.map((c) => `${c} = new Array(n)`).join(', ')};
    for (let i = 0; i < n; i++) {
      const row = rows[i];
      ${check}
      ${columns.map((c, j) => `${c}[i] = row[${accessors[j]}];`).join(' ')}
    }
    return [${columns.join(', ')}];
  }`;
}

function joinSource(width: number, build: (cells: string[]) => string): string {
  const columns = names(width);
  return `function join([${columns.join(', ')}], n, prototype) {
    const rows = new Array(n);
    for (let i = 0; i < n; i++) {
      ${build(columns.map((c) => `${c}[i]`))}
      rows[i] = row;
    }
    return rows;
  }`;
}

/** Part of a join's key, so that each generated function sees one type of column per field. */
function columnTypes(columns: Column[]): string {
  return columns.map((column) => column.constructor.name).join();
}

export function splitTuples(rows: Column, width: number): unknown[][] | undefined {
  const source = (): string => {
    const indexes = Array.from({ length: width }, (_, i) => String(i));
    const holes = indexes.map((i) => `(row[${i}] === undefined && !(${i} in row))`).join(' || ');
    return splitSource(indexes, `if (!isPlainArray(row) || row.length !== ${width} || ${holes}) return undefined;`);
  };
  return generate<Split>(`split ${width}`, source, { isPlainArray })(rows);
}

export function joinTuples(columns: Column[], count: number): unknown[] {
  const source = (): string => joinSource(columns.length, (cells) => `const row = [${cells.join(', ')}];`);
  return generate<Join>(`join ${columnTypes(columns)}`, source)(columns, count);
}

type JoinLists = (items: Column, offsets: Uint32Array) => unknown[][];

const JOIN_LISTS = `function joinLists(items, offsets) {
  const lists = new Array(offsets.length - 1);
  for (let i = 0, next = 0; i < lists.length; i++) {
    const list = new Array(offsets[i + 1] - offsets[i]);
    for (let j = 0; j < list.length; j++) list[j] = items[next++];
    lists[i] = list;
  }
  return lists;
}`;

/** Cuts `items` into lists, each as long as the step from one offset to the next. */
export function joinLists(items: Column, offsets: Uint32Array): unknown[][] {
  return generate<JoinLists>(`lists ${columnTypes([items])}`, () => JOIN_LISTS)(items, offsets);
}

export function splitObjects(rows: Column, keys: string[], prototype: object): unknown[][] | undefined {
  const check = `
    if (typeof row !== 'object' || row === null || Object.getPrototypeOf(row) !== prototype) return undefined;
    let seen = 0;
    for (const key in row) if (key !== keys[seen++]) return undefined;
    if (seen !== ${keys.length}) return undefined;`;
  const source = (): string => splitSource(quoted(keys), check);
  return generate<Split>(`split ${JSON.stringify(keys)}`, source, { keys })(rows, prototype);
}

export function joinObjects(columns: Column[], count: number, keys: string[], prototype: object): unknown[] {
  const plain = prototype === Object.prototype;
  const build = (cells: string[]): string => {
    const fields = quoted(keys).map((key, j) => (plain ? `${key}: ${cells[j]},` : `row[${key}] = ${cells[j]};`));
    return plain ? `const row = { ${fields.join(' ')} };` : `const row = Object.create(prototype); ${fields.join(' ')}`;
  };
  const key = `join ${plain} ${JSON.stringify(keys)} ${columnTypes(columns)}`;
  return generate<Join>(key, () => joinSource(keys.length, build))(columns, count, prototype);
}

function quoted(keys: string[]): string[] {
  return keys.map((key) => JSON.stringify(key));
}
