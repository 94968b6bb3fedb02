// Compiles shipped text, once per thread, into a factory of functions that close over fresh variables.
import { compileFunction } from 'node:vm';
import type { AnyFunction } from '../reflect/values';
import { type Code, PARTS } from './format';

/** What the text takes from around it, besides variables. */
export interface Environment {
  /** Accessors for the variables that are shared with other functions. */
  readonly cells: object | undefined;
  readonly parts: unknown[];
  readonly receiver: unknown;
}

export interface Instance {
  /** The function; for a method, an object that has it as its only property. */
  readonly made: AnyFunction | object;
  /** Sets the variables, in the order of `Code.variables`. They come later than the function, which they may lead to. */
  readonly assign: (values: unknown[]) => void;
}

export type Factory = (environment: Environment) => Instance;

/** A long session in a shell keeps making new functions. */
const CACHE_LIMIT = 4096;
const factories = new Map<string, Factory>();

export function compileCode(code: Code, shared: readonly string[]): Factory {
  const key = JSON.stringify([code, shared]);
  let factory = factories.get(key);
  if (!factory) {
    if (factories.size >= CACHE_LIMIT) factories.delete(factories.keys().next().value as string);
    const options = { filename: code.script, lineOffset: code.line - 1 };
    factories.set(key, (factory = compileFunction(factorySource(code, shared), ['$environment'], options) as Factory));
  }
  return factory;
}

/** The text starts on the second line, in its old column, so that positions in a stack are those of its script. */
function factorySource({ text, form, strict, variables, column }: Code, shared: readonly string[]): string {
  const own = variables.filter((name) => !shared.includes(name));
  const assignments = variables.map((name, index) => (shared.includes(name) ? '' : `${name} = $values[${index}];`));
  const [open, close] = form === 'method' ? ['{', '}'] : ['(', ')'];
  return [
    // Only the shared names are looked up through the `with`: the others are declared inside it.
    shared.length > 0 ? 'with ($environment.cells) {' : '{',
    form === 'class' ? `const ${PARTS} = $environment.parts;` : '',
    own.length > 0 ? `let ${own.join()};` : '',
    `return { assign($values) { ${assignments.join(' ')} },`,
    `made: function () { ${strict ? '"use strict";' : ''} return ${open}\n${' '.repeat(column)}${text}\n${close}; }`,
    '.call($environment.receiver) }; }',
  ].join(' ');
}
