// Keeps a variable shared between the functions that close over it, when one of them assigns to it.
import { locationOf, readVariable, type Scope } from '../reflect/inspector';
import type { AnyFunction } from '../reflect/values';
import type { FunctionNode } from './format';
import type { FreeVariable } from './free-variables';
import type { GraphWriter } from './writer';

interface User {
  readonly fn: AnyFunction;
  readonly node: FunctionNode;
  readonly position: number;
  readonly variable: FreeVariable;
}

export function isAssigned({ uses, home }: FreeVariable): boolean {
  return home !== undefined && uses.some(({ action, path }) => action === 'assign' && path.length === 0);
}

/** Every other variable stays an ordinary lexical one, of which each function has its own. */
export function shareAssignedVariables(writer: GraphWriter): void {
  const all = [...writer.functions.values()].flatMap(({ variables }) => variables);
  const assigned = new Set(all.filter(isAssigned).map(({ name }) => name));
  const groups: User[][] = [];
  for (const [fn, { index, variables }] of writer.functions) {
    variables.forEach((variable, position) => {
      if (!variable.home || !assigned.has(variable.name)) return;
      const user = { fn, node: writer.graph.nodes[index] as FunctionNode, position, variable };
      const group = groups.find((candidate) => candidate.every((other) => isSameVariable(user, other)));
      if (group) group.push(user);
      else groups.push([user]);
    });
  }
  for (const group of groups) {
    if (group.length < 2 || !group.some(({ variable }) => isAssigned(variable))) continue;
    const cell = writer.add({ kind: 'cell', value: group[0].node.values[group[0].position] });
    for (const { node, variable } of group) node.cells = { ...node.cells, [variable.name]: cell };
  }
}

/**
 * V8 shows copies of scopes, without identity. Two are taken for one if they lie equally deep in the same script and
 * hold the same values, unless they surround two closures of one function literal, as two calls of a factory leave.
 */
function isSameVariable(a: User, b: User): boolean {
  const [homeA, homeB] = [a.variable.home, b.variable.home];
  const [atA, atB] = [locationOf(a.fn), locationOf(b.fn)];
  if (a.variable.name !== b.variable.name || !homeA || !homeB) return false;
  if (homeA.scope === homeB.scope) return true;
  if (atA?.scriptId !== atB?.scriptId || homeA.depth !== homeB.depth) return false;
  const isSameLiteral = atA?.line === atB?.line && atA?.column === atB?.column;
  return (homeA.depth === 0 || !isSameLiteral) && holdSameValues(homeA.scope, homeB.scope);
}

function holdSameValues(a: Scope, b: Scope): boolean {
  const names = Object.keys(a);
  const isSame = (name: string): boolean => name in b && Object.is(readVariable(a, name), readVariable(b, name));
  return names.length === Object.keys(b).length && names.every(isSame);
}
