// Compiles one shell entry into a script whose declarations stay visible to later entries.
//
// The statements run in an async function, so that they can use `await`. Each name that they declare becomes a global
// `var`. Later entries can then read or redeclare it, and functions capture it like any other variable.
import { type AnyNode, type ImportDeclaration, parse } from 'acorn';
import { transform } from 'esbuild';
import { namesIn } from '../../closure/modules/open-variables';
import { revealThis } from '../../closure/modules/reveal-this';
import { applyEdits, type Edit } from '../../closure/reflect/edit-text';
import { messageOf } from '../../core/errors';

export type Compiled =
  /** The script needs a global `$import`, and evaluates to a promise of its last expression's value. */
  | { readonly kind: 'script'; readonly code: string }
  /** The entry is `unfinished` if more lines could make it valid. */
  | { readonly kind: 'error'; readonly message: string; readonly unfinished: boolean };

const UNFINISHED = /end of file|to terminate multi-line comment/;

export async function compileEntry(source: string): Promise<Compiled> {
  try {
    // As in Node's own REPL, an entry that is wrapped in braces is read as an object literal if possible.
    const asObject = /^\s*\{[^]*\}\s*$/.test(source)
      ? await withoutTypes(`(${source})`).catch(() => undefined)
      : undefined;
    return { kind: 'script', code: revealThis(hoisted(asObject ?? (await withoutTypes(source)))) };
  } catch (error) {
    const message = (error as { errors?: { text: string }[] }).errors?.[0].text ?? messageOf(error);
    const inTemplate = message === 'Unterminated string literal' && source.split('`').length % 2 === 0;
    return { kind: 'error', message, unfinished: UNFINISHED.test(message) || inTemplate };
  }
}

async function withoutTypes(source: string): Promise<string> {
  // Keep unused imports, because a later entry may use them.
  const tsconfigRaw = { compilerOptions: { verbatimModuleSyntax: true } };
  return (await transform(source, { loader: 'ts', target: 'node20.19', tsconfigRaw })).code;
}

function hoisted(code: string): string {
  const { body } = parse(code, {
    ecmaVersion: 'latest',
    allowAwaitOutsideFunction: true,
    allowImportExportEverywhere: true,
  });
  const names = new Set<string>();
  const first: string[] = [];
  const edits = body.map((outer, index): Edit => {
    const node = (outer.type === 'ExportNamedDeclaration' && outer.declaration) || outer;
    const textOf = ({ start, end }: AnyNode): string => code.slice(start, end);
    const becomes = (text: string): Edit => ({ start: outer.start, end: outer.end, text });
    switch (node.type) {
      case 'VariableDeclaration':
        for (const { id } of node.declarations) for (const name of namesIn(id)) names.add(name);
        return becomes(
          node.declarations
            .map(({ id, init }) => `void (${textOf(id)} = ${init ? textOf(init) : 'undefined'});`)
            .join(''),
        );
      case 'FunctionDeclaration':
      case 'ClassDeclaration': {
        const assignment = `${node.id.name} = ${textOf(node)};`;
        names.add(node.id.name);
        if (node.type === 'FunctionDeclaration') first.push(assignment);
        return becomes(node.type === 'FunctionDeclaration' ? '' : assignment);
      }
      case 'ImportDeclaration':
        for (const { local } of node.specifiers) names.add(local.name);
        first.push(importing(node));
        return becomes('');
      case 'ExpressionStatement':
        return becomes(index === body.length - 1 ? `return (${textOf(node.expression)});` : textOf(node));
      default:
        return becomes(textOf(node));
    }
  });
  const declared = names.size > 0 ? `var ${[...names].join()};` : '';
  return `${declared} (async () => { ${first.join(' ')} ${applyEdits(code, edits)} })()`;
}

function importing({ source, specifiers }: ImportDeclaration): string {
  const wanted = specifiers.map((specifier) => {
    if (specifier.type !== 'ImportSpecifier') return specifier.type === 'ImportDefaultSpecifier' ? 'default' : '*';
    return specifier.imported.type === 'Identifier' ? specifier.imported.name : specifier.imported.value;
  });
  return `[${specifiers.map(({ local }) => local.name).join()}] = await $import(${source.raw}, ${JSON.stringify(wanted)});`;
}
