// Completes the name before the cursor. It calls no function, and so starts no job.

const NAME_CHAIN = /(?:^|[^\w$.])((?:[A-Za-z_$][\w$]*\.)*)([\w$]*)$/;
/** After a call, assume that the result is an RDD, which is the most likely case. */
const AFTER_CALL = /\)\s*\.([\w$]*)$/;

export function complete(line: string, rddPrototype: object): [completions: string[], typed: string] {
  const chained = AFTER_CALL.exec(line);
  const [, path, typed] = chained ? [undefined, '', chained[1]] : (NAME_CHAIN.exec(line) ?? []);
  if (path === undefined || typed === undefined) return [[], ''];
  const holder = path
    .split('.')
    .slice(0, -1)
    .reduce<unknown>(fieldOf, chained ? rddPrototype : globalThis);
  const names = holdersIn(holder).flatMap((each) => Object.getOwnPropertyNames(each));
  const offered = names.filter(
    (name) => name.startsWith(typed) && /^[A-Za-z_$][\w$]*$/.test(name) && name !== 'constructor',
  );
  return [[...new Set(offered)].sort(), typed];
}

/**
 * The value and its prototypes, except `Object.prototype`. Strings and arrays are left out themselves, because listing
 * their own names would list every index.
 */
function holdersIn(value: unknown): object[] {
  if (value === undefined || value === null || value === Object.prototype) return [];
  const inherited = holdersIn(Object.getPrototypeOf(value));
  return typeof value === 'string' || (Array.isArray(value) && value.length > 0) || ArrayBuffer.isView(value)
    ? inherited
    : [Object(value) as object, ...inherited];
}

function fieldOf(holder: unknown, name: string): unknown {
  if (holder === globalThis) return Reflect.get(globalThis, name);
  return holdersIn(holder)
    .map((each) => Object.getOwnPropertyDescriptor(each, name))
    .find(Boolean)?.value;
}
