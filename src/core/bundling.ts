// Detects that a bundler has merged Chert into the program's own file. Task threads would then have no file to start
// from.
import { basename } from 'node:path';
import { ChertError } from './errors';

/** A bundle that is an ES module has no `__filename`. */
export function refuseIfBundled(): void {
  if (typeof __filename === 'string' && basename(__filename).startsWith('bundling.')) return;
  throw new ChertError(
    'BAD_JOB_FILE',
    'Chert has been bundled into this program, and its threads need its own files. Mark the package as external (esbuild: --external:chert; webpack: externals; Next.js: serverExternalPackages), and install it beside the bundle.',
  );
}
