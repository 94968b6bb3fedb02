// Makes the API reference from the declarations that the build writes, so it shows just what users' editors do.
import { join } from 'node:path';
import ts from 'typescript';

const ENTRY = join(__dirname, '../../dist/api/index.d.ts');

/** Leaves out what only steers inference. */
function plain(declaration: string): string {
  return declaration
    .replace(/\/\*\*[^]*?\*\//g, '')
    .replace(/^(export |declare |abstract )+|;$| \| TupleHint| extends Inferred/g, '')
    .replace(/NoInfer<(\w+)>/g, '$1')
    .replace(/\s+/g, ' ');
}

function isOwnAndPublic(declaration: ts.Declaration): boolean {
  const hidden = ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier;
  return !hidden && !declaration.getSourceFile().fileName.includes('node_modules/');
}

export function apiPage(): string {
  const program = ts.createProgram([ENTRY], {
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.Preserve,
    types: [],
  });
  const checker = program.getTypeChecker();
  const docOf = (item: ts.Symbol | ts.Signature): string =>
    ts.displayPartsToString(item.getDocumentationComment(checker));
  const code = (declarations: readonly ts.Node[]): string =>
    ['```ts', ...declarations.map((declaration) => plain(declaration.getText())), '```'].join('\n');

  function describe(exported: ts.Symbol): string[] {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    const heading = [`## ${exported.name}`, docOf(symbol)];
    const alias = symbol.declarations?.find(ts.isTypeAliasDeclaration);
    if (alias) return [...heading, code([alias])];
    const statics = symbol.valueDeclaration ? checker.getTypeOfSymbol(symbol) : undefined;
    const made = statics
      ?.getConstructSignatures()
      .filter(({ declaration }) => declaration && isOwnAndPublic(declaration));
    const members = [statics, checker.getDeclaredTypeOfSymbol(symbol)]
      .flatMap((type) => type?.getProperties() ?? [])
      .filter((member) => member.declarations?.some(isOwnAndPublic) && !member.name.startsWith('__@'))
      .sort((a, b) => a.name.localeCompare(b.name, 'en'));
    return [
      ...heading,
      ...(made ?? []).flatMap((signature) => [code([signature.getDeclaration()]), docOf(signature)]),
      ...members.flatMap((member) => [
        `### ${exported.name}.${member.name}`,
        code(member.declarations ?? []),
        docOf(member),
      ]),
    ];
  }

  const entry = checker.getSymbolAtLocation(program.getSourceFile(ENTRY) as ts.SourceFile) as ts.Symbol;
  const rank = ({ name }: ts.Symbol): string => ({ Context: '0', RDD: '1' })[name] ?? name;
  const exports = checker.getExportsOfModule(entry).sort((a, b) => rank(a).localeCompare(rank(b), 'en'));
  return [
    '# API reference',
    'All that `chert` exports. `npm run docs` makes this page from the source.',
    'In the signatures, `Merge<V>` is `(a: V, b: V) => V`, `Add<U, T>` is `(total: U, record: T) => U`, `Other<K, W>` is an RDD of pairs, ' +
      '`Partitions` is a number or a `Partitioner`, and `Produced<U>` is an iterable, an async iterable or a promise of one.',
    exports.map(({ name }) => `[${name}](#${name.toLowerCase()})`).join(' · '),
    ...exports.flatMap(describe),
  ].join('\n\n');
}
