// Source text for code that builds records. An object literal gives them all one shape, which no loop over names does.

/** `values` are expressions. */
export function objectLiteral(fields: Iterable<readonly [name: string, value: string]>): string {
  // Written plainly, that one name would set the prototype.
  const key = (name: string): string => (name === '__proto__' ? '["__proto__"]' : JSON.stringify(name));
  return `({ ${Array.from(fields, ([name, value]) => `${key(name)}: ${value}`).join(', ')} })`;
}
