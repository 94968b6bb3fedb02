// Makes the `this` of arrow functions an ordinary variable, because the inspector shows variables and hides `this`.
//
// esbuild can do so by turning arrows into functions, but that breaks `super` inside them. Here lines stay as they
// are, and so do nearly all columns, which keeps the source map true.
import type { AnyNode } from 'acorn';
import { createRequire } from 'node:module';
import { applyEdits, type Edit } from '../reflect/edit-text';
import { mapParents, type Parents, THIS_VARIABLE } from '../reflect/uses';

/** A quick look at a source, which spares most jobs the parser until their threads are starting. */
export function mayHideThis(source: string): boolean {
  return /\bthis\b/.test(source) && source.includes('=>');
}

export function revealThis(code: string): string {
  const { parse } = createRequire(__filename)('acorn') as typeof import('acorn');
  const parents = mapParents(parse(code, { ecmaVersion: 'latest', allowReturnOutsideFunction: true }));
  const edits: Edit[] = [];
  const owners = new Set<AnyNode>();
  const superCalls = new Map<AnyNode, AnyNode[]>();
  for (const node of parents.keys()) {
    const isSuperCall = node.type === 'CallExpression' && node.callee.type === 'Super';
    const found = node.type === 'ThisExpression' || isSuperCall ? findOwner(node, parents) : undefined;
    if (found && isSuperCall) {
      superCalls.set(found.owner, [...(superCalls.get(found.owner) ?? []), node]);
    } else if (found?.throughArrow) {
      owners.add(found.owner);
      edits.push({ start: node.start, end: node.end, text: THIS_VARIABLE });
    }
  }
  for (const owner of owners) edits.push(...declare(owner, superCalls.get(owner) ?? []));
  return applyEdits(code, edits);
}

/** What gives a node its `this`. Undefined where no variable could be declared: in parameters, or at the top level. */
function findOwner(node: AnyNode, parents: Parents): { owner: AnyNode; throughArrow: boolean } | undefined {
  let throughArrow = false;
  for (let child = node, at = parents.get(node); at; child = at, at = parents.get(at)) {
    if (at.type === 'ArrowFunctionExpression') throughArrow = true;
    if (at.type === 'FunctionExpression' || at.type === 'FunctionDeclaration') {
      return child === at.body ? { owner: at, throughArrow } : undefined;
    }
    if (at.type === 'StaticBlock' || (at.type === 'PropertyDefinition' && child === at.value))
      return { owner: at, throughArrow };
  }
  return undefined;
}

function declare(owner: AnyNode, superCalls: AnyNode[]): Edit[] {
  const insert = (at: number, text: string): Edit => ({ start: at, end: at, text });
  if (owner.type === 'PropertyDefinition' && owner.value) {
    return [insert(owner.value.start, `((${THIS_VARIABLE}) => (`), insert(owner.value.end, '))(this)')];
  }
  // At the end of the line before the first statement, and after any directive.
  const block = owner.type === 'FunctionExpression' || owner.type === 'FunctionDeclaration' ? owner.body : undefined;
  const directive = block?.body.findLast((statement) => 'directive' in statement);
  const top = directive?.end ?? (block ? block.start + 1 : owner.start + 'static {'.length);
  if (superCalls.length === 0) return [insert(top, `var ${THIS_VARIABLE} = this;`)];
  // A derived constructor has no `this` until `super()` returns it.
  const calls = superCalls.flatMap(({ start, end }) => [insert(start, `(${THIS_VARIABLE} = `), insert(end, ')')]);
  return [insert(top, `var ${THIS_VARIABLE};`), ...calls];
}
