// Generates source text that builds records. An object literal gives every record the same V8 hidden class, which a
// loop over field names does not.

/** Each field's `value` is the source text of an expression. */
export function objectLiteral(fields: Iterable<readonly [name: string, value: string]>): string {
  // As an ordinary key, `__proto__` would set the prototype.
  const key = (name: string): string => (name === '__proto__' ? '["__proto__"]' : JSON.stringify(name));
  return `({ ${Array.from(fields, ([name, value]) => `${key(name)}: ${value}`).join(', ')} })`;
}
