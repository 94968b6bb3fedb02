// Loads the libraries behind file systems and formats when they are first needed, so that other jobs start no slower.
import { runInThisContext } from 'node:vm';

let load: NodeJS.Require | undefined;

/**
 * Uses Node's own loader even inside Jest, whose stand-in for it can neither load ES modules nor serve the `import()`
 * calls within the AWS SDK.
 */
export function library<T>(name: string): T {
  load ??= (runInThisContext('process') as NodeJS.Process).getBuiltinModule('node:module').createRequire(__filename);
  return load(name) as T;
}
