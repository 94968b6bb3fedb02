// Follows imports from some files, with esbuild's resolver: extensionless paths, `.js` for `.ts`, tsconfig's `paths`.
import { build, type ImportKind, type OnResolveArgs, type OnResolveResult, type PluginBuild } from 'esbuild';
import { resolve } from 'node:path';
import type { Import } from './compiled-module';
import { idOfFile, idOfPlatformSpecifier, kindOf } from './module-id';
import { hasNativeAddon } from './package-manifest';

/** `local` stops at npm packages, which Node can load from where they are. `portable` takes them too. */
export type Reach = 'local' | 'portable';

export interface TracedModule {
  readonly file: string;
  readonly esm: boolean;
  readonly imports: Readonly<Record<string, Import>>;
}

const HOW: Partial<Record<ImportKind, Import['how']>> = {
  'import-statement': 'import',
  'require-call': 'require',
  'dynamic-import': 'dynamic-import',
};

/** Marks the tracer's own calls to the resolver, which come back through the tracer. */
const NESTED = Symbol('nested');

export async function traceImports(files: readonly string[], reach: Reach): Promise<TracedModule[]> {
  const imports = new Map<string, Record<string, Import>>();

  async function follow(resolver: PluginBuild, request: OnResolveArgs): Promise<OnResolveResult | undefined> {
    const { path: specifier, importer, kind, resolveDir } = request;
    const how = HOW[kind];
    if (request.pluginData === NESTED || !how) return undefined;
    let id = idOfPlatformSpecifier(specifier);
    if (id === undefined) {
      const found = await resolver.resolve(specifier, { importer, kind, resolveDir, pluginData: NESTED });
      // Packages probe for optional ones at run time. For the user's files, esbuild reports the failure in place.
      if (found.errors.length > 0) return kindOf(importer) === 'package' ? { external: true } : undefined;
      id = idOfFile(found.path);
      if (reach === 'portable' && hasNativeAddon(found.path)) return { external: true };
    }
    if (!imports.has(importer)) imports.set(importer, {});
    (imports.get(importer) as Record<string, Import>)[specifier] = { id, how };
    const included = kindOf(id) === 'local' || (kindOf(id) === 'package' && reach === 'portable');
    return included && !id.endsWith('.node') ? { path: id } : { external: true };
  }

  const { metafile } = await build({
    entryPoints: files.map((file, index) => ({ in: file, out: String(index) })),
    absWorkingDir: process.cwd(),
    bundle: true,
    write: false,
    metafile: true,
    outdir: 'unused',
    format: 'esm',
    platform: 'node',
    conditions: [],
    logLevel: 'silent',
    plugins: [{ name: 'trace', setup: (it) => it.onResolve({ filter: /./ }, (request) => follow(it, request)) }],
  });

  return Object.entries(metafile.inputs)
    .filter(([path]) => !path.includes('*'))
    .map(([path, input]) => {
      const file = resolve(path.replace(/ with \{.*\}$/, ''));
      // Resolution runs concurrently; the metafile has the order of the source, which is the order of evaluation.
      const found = imports.get(file) ?? {};
      const order = input.imports.map((it) => it.original ?? it.path).filter((it) => Object.hasOwn(found, it));
      const ordered = Object.fromEntries(order.map((specifier) => [specifier, found[specifier]]));
      return { file, esm: input.format === 'esm', imports: { ...ordered, ...found } };
    });
}
