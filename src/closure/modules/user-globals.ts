// Tells the globals that a program made from those that every executor has of its own.
import { mainGlobal, ownProperty } from '../reflect/values';

/** The language's globals are not enumerable, and neither are Node's, but for these. Assignment makes one that is. */
const ENUMERABLE_IN_NODE = new Set(
  `global globalThis process console Buffer atob btoa crypto fetch navigator performance queueMicrotask structuredClone
   setImmediate setInterval setTimeout clearImmediate clearInterval clearTimeout localStorage sessionStorage`.split(
    /\s+/,
  ),
);

export function isUserGlobal(name: string): boolean {
  const enumerable = (realm: object): boolean => ownProperty(realm, name)?.enumerable ?? false;
  if (ENUMERABLE_IN_NODE.has(name) || !enumerable(globalThis)) return false;
  // Jest copies Node's globals into its sandbox by assignment.
  return !Object.hasOwn(mainGlobal, name) || enumerable(mainGlobal);
}
