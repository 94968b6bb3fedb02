// Loads the libraries for file systems and formats on first use, so that jobs which don't need them start no slower.
import { runInThisContext } from 'node:vm';

/** Inside Jest, the global `process` and `require` are stand-ins, and libraries see the real ones. */
export const realProcess = (): NodeJS.Process => runInThisContext('process') as NodeJS.Process;

let load: NodeJS.Require | undefined;

/** Uses Node's own loader, because Jest's can neither load ES modules nor serve the `import()` calls in the AWS SDK. */
const loader = (): NodeJS.Require => (load ??= realProcess().getBuiltinModule('node:module').createRequire(__filename));

export function library<T>(name: string): T {
  return loader()(name) as T;
}

/** The file that `library` would load. */
export function libraryPath(name: string): string {
  return loader().resolve(name);
}
