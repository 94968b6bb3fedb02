// Finds the parts of a class's text that ran once, when it was defined, and must not run again.
import type * as Acorn from 'acorn';
import type { Span } from './syntax';

export interface ClassSyntax {
  /** The expression after `extends`. */
  readonly heritage: Span | undefined;
  /** Static blocks and static fields; for a `#private` field, only what follows its name. */
  readonly initialisers: readonly Span[];
  /** The key expressions of methods, each with the text of its method. */
  readonly computedKeys: readonly (Span & { readonly method: string })[];
  /** Key expressions of instance fields. V8 keeps their values out of sight, so they do run again. */
  readonly fieldKeys: readonly Span[];
  /** The text of every method, getter and setter. */
  readonly methods: ReadonlySet<string>;
  /** The constructor and the instance fields: what `new` runs. */
  readonly construction: readonly Span[];
  readonly staticPrivateFields: readonly string[];
  /** Private fields and methods of instances. */
  readonly instancePrivates: readonly string[];
}

/** `shift` is the offset of `text` in the source that was parsed. */
export function readClass(node: Acorn.Class, text: string, shift: number): ClassSyntax & { anchor: number } {
  const span = ({ start, end }: Span): Span => ({ start: start - shift, end: end - shift });
  const parts = {
    anchor: 0,
    heritage: node.superClass ? span(node.superClass) : undefined,
    initialisers: [] as Span[],
    computedKeys: [] as (Span & { method: string })[],
    fieldKeys: [] as Span[],
    methods: new Set<string>(),
    construction: [] as Span[],
    staticPrivateFields: [] as string[],
    instancePrivates: [] as string[],
  };

  for (const member of node.body.body) {
    if (member.type === 'StaticBlock') {
      parts.initialisers.push(span(member));
      continue;
    }
    const privateName = member.key.type === 'PrivateIdentifier' ? `#${member.key.name}` : undefined;
    if (privateName && !member.static) parts.instancePrivates.push(privateName);

    if (member.type === 'MethodDefinition' && member.kind === 'constructor') {
      parts.anchor = member.value.start - shift;
      parts.construction.push(span(member));
    } else if (member.type === 'MethodDefinition') {
      const whole = text.slice(member.start - shift, member.end - shift);
      const method = member.static ? whole.replace(/^static\s*/, '') : whole;
      parts.methods.add(method);
      if (member.computed) parts.computedKeys.push({ ...span(member.key), method });
    } else if (!member.static) {
      parts.construction.push(span(member));
      if (member.computed) parts.fieldKeys.push(span(member.key));
    } else if (privateName) {
      parts.staticPrivateFields.push(privateName);
      if (member.value) parts.initialisers.push(span({ start: member.key.end, end: member.end }));
    } else {
      parts.initialisers.push(span(member));
    }
  }
  return parts;
}
