// Writes the source of a fused loop: one batch in, through a run of per-record steps, into a sink.
//
// Each function here takes the current record and returns code. A pair is held as two variables wherever it can be,
// and V8 removes the array that a user's function returns once it has inlined that function.
import type { Batch } from '../../codec/batch';
import type { Step } from '../../plan/operators';

type CurrentRecord = { readonly row: string } | { readonly key: string; readonly value: string };
type Next = (record: CurrentRecord) => string;

export type SinkKind = 'rows' | 'pairs' | 'reduce';

interface SinkSource {
  readonly before?: string;
  each(record: CurrentRecord, call: string): string;
  readonly after?: string;
}

function rowOf(record: CurrentRecord): string {
  return 'row' in record ? record.row : `[${record.key}, ${record.value}]`;
}

function withPair(record: CurrentRecord, call: string, use: (key: string, value: string) => string): string {
  if (!('row' in record)) return use(record.key, record.value);
  const { row } = record;
  return `if (!Array.isArray(${row}) || ${row}.length !== 2) notAPair(${call}, ${row});
    const ${row}Key = ${row}[0], ${row}Value = ${row}[1];
    ${use(`${row}Key`, `${row}Value`)}`;
}

function stepSource(steps: readonly Step['kind'][], index: number, record: CurrentRecord, next: Next): string {
  const [call, result] = [`calls[${index}]`, `r${index}`];
  const apply = (argument: string): string => `const ${result} = f${index}(${argument});
    if (${result} instanceof Promise) returnedPromise(${call}, ${result});`;
  /** A function that is handed the pair may keep or change it, so later steps must see that same array. */
  const withRow = (use: (row: string) => string): string => `const in${index} = ${rowOf(record)};
    ${use(`in${index}`)}`;
  const eachOf = (argument: string, item: CurrentRecord): string => {
    const [items, body] = [`items${index}`, next(item)];
    // An index is quicker than an iterator. That takes a second copy of the body, so only the innermost loop has it.
    const byIndex = `if (Array.isArray(${items}) && ${items}[Symbol.iterator] === Array.prototype.values)
      for (let j = 0; j < ${items}.length; j++) { const ${result} = ${items}[j];\n${body}\n} else`;
    const isInnermost = !steps.slice(index + 1).some((kind) => kind.startsWith('flatMap'));
    return `const ${items} = f${index}(${argument});
    if (${items}?.[Symbol.iterator] === undefined) notIterable(${call}, ${items});
    ${isInnermost ? byIndex : ''} for (const ${result} of ${items}) {\n${body}\n}`;
  };
  switch (steps[index]) {
    case 'map':
      return `${apply(rowOf(record))}\n${next({ row: result })}`;
    case 'filter':
      return withRow((row) => `${apply(row)}\nif (!${result}) continue;\n${next({ row })}`);
    case 'keyBy':
      return withRow((row) => `${apply(row)}\n${next({ key: result, value: row })}`);
    case 'flatMap':
      return eachOf(rowOf(record), { row: result });
    case 'flatMapValues':
      return withPair(record, call, (key, value) => eachOf(value, { key, value: result }));
    case 'mapValues':
      return withPair(record, call, (key, value) => `${apply(value)}\n${next({ key, value: result })}`);
    case 'keys':
      return withPair(record, call, (key) => next({ row: key }));
    case 'values':
      return withPair(record, call, (_, value) => next({ row: value }));
  }
}

const SINKS: Record<SinkKind, SinkSource> = {
  // The sink is a BatchSizer. The arrays are made here, so that V8 learns what this loop puts in them.
  rows: {
    before: 'let limit = sink.limit, n = 0, rows = new Array(limit);',
    each: (record) => `rows[n] = ${rowOf(record)};
    if (++n === limit) {
      limit = sink.grow(rows);
      yield { kind: 'rows', rows };
      rows = new Array(limit);
      n = 0;
    }`,
    after: `rows.length = n; if (n > 0) yield { kind: 'rows', rows };`,
  },
  pairs: {
    before: 'let limit = sink.limit, n = 0, keys = new Array(limit), values = new Array(limit);',
    each: (record, call) =>
      withPair(
        record,
        call,
        (key, value) => `keys[n] = ${key};
        values[n] = ${value};
        if (++n === limit) {
          limit = sink.grow(keys, values);
          yield { kind: 'pairs', keys, values };
          keys = new Array(limit);
          values = new Array(limit);
          n = 0;
        }`,
      ),
    after: `keys.length = values.length = n; if (n > 0) yield { kind: 'pairs', keys, values };`,
  },
  reduce: {
    before: 'const { merge } = sink; let { total, started } = sink;',
    each: (record) => `if (started) total = merge(total, ${rowOf(record)});
      else { total = ${rowOf(record)}; started = true; }`,
    after: 'sink.total = total; sink.started = started;',
  },
};

/** A generator function of `(batch, functions, calls, sink)`. `calls` names each step for errors, and then the sink. */
export function loopSource(input: Batch['kind'], steps: readonly Step['kind'][], sinkKind: SinkKind): string {
  const sink = SINKS[sinkKind];
  const body = (index: number, record: CurrentRecord): string =>
    index === steps.length
      ? sink.each(record, `calls[${index}]`)
      : stepSource(steps, index, record, (next) => body(index + 1, next));
  const [columns, read, first]: [string, string, CurrentRecord] =
    input === 'rows'
      ? ['rows: a', 'row = a[i]', { row: 'row' }]
      : ['keys: a, values: b', 'key = a[i], value = b[i]', { key: 'key', value: 'value' }];
  return `function* fusedLoop(batch, functions, calls, sink) {
    const { ${columns} } = batch;
    ${steps.map((_, i) => `const f${i} = functions[${i}];`).join(' ')}
    ${sink.before ?? ''}
    for (let i = 0; i < a.length; i++) {
      const ${read};
      ${body(0, first)}
    }
    ${sink.after ?? ''}
  }`;
}
