// Makes the API reference from the declarations that the build writes, so it shows just what users' editors do.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

const ENTRY = join(__dirname, '../../dist/api/index.d.ts');

/** The classes whose members are listed under the `// == headings ==` of their source, which declarations leave out. */
const GROUPED: Record<string, string | undefined> = { Context: 'context.ts', RDD: 'rdd/rdd.ts' };

const INTRODUCTION = [
  '# API reference',
  'Everything that `chert` exports. `npm run docs` makes this page from the comments in the source.',
  'In the examples, `sc` is a `Context`, `readFileSync` and `writeFileSync` come from `node:fs`, and `// =>` shows the ' +
    'value of the statement before it. A test runs every example and checks those values.',
  'The signatures use these short names:',
  [
    '| name | what it stands for |',
    '| --- | --- |',
    '| `Partitions` | a number of partitions, or a `Partitioner` |',
    '| `PartitionFunc<K>` | `(key: K) => number`, which gives the partition of a key |',
    '| `PartitionResult<U>` | an iterable or an async iterable of `U`, or a promise of either |',
    '| `Merge<V>`, `MergeValues<V>` | `(a: V, b: V) => V` |',
    '| `Add<U, T>` | `(total: U, record: T) => U` |',
    '| `Other<K, W>` | `RDD<[K, W]>` |',
  ].join('\n'),
];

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

const fenced = (text: string): string => ['```ts', text, '```'].join('\n');
const signatures = (nodes: readonly ts.Node[]): string => fenced(nodes.map((node) => plain(node.getText())).join('\n'));
const link = (text: string, heading: string): string =>
  `[${text}](#${heading.toLowerCase().replace(/\./g, '').replace(/ /g, '-')})`;

/** Sorts `members` under the headings in the source of their class, in the order of that source. */
function groupsOf(file: string, members: readonly ts.Symbol[]): Map<string, ts.Symbol[]> {
  const text = readFileSync(join(__dirname, '../../src/api', file), 'utf8');
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest);
  const unplaced = new Map(members.map((member) => [member.name, member]));
  const groups = new Map<string, ts.Symbol[]>();
  let group: ts.Symbol[] | undefined;
  for (const node of source.statements.find(ts.isClassDeclaration)?.members ?? []) {
    const heading = /\/\/ == (.+) ==/.exec(text.slice(node.pos, node.getStart(source)))?.[1];
    if (heading) groups.set(heading, (group = []));
    const member = unplaced.get(node.name?.getText(source) ?? '');
    if (!member || !group) continue;
    group.push(member);
    unplaced.delete(member.name);
  }
  if (unplaced.size > 0) throw new Error(`${file} has no heading above ${[...unplaced.keys()].join(', ')}.`);
  return groups;
}

export function apiPage(): string {
  const program = ts.createProgram([ENTRY], {
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.Preserve,
    types: [],
  });
  const checker = program.getTypeChecker();

  function commentOf(item: ts.Symbol | ts.Signature): string[] {
    const examples = item.getJsDocTags(checker).filter(({ name }) => name === 'example');
    return [
      ts.displayPartsToString(item.getDocumentationComment(checker)),
      ...examples.map(({ text }) => fenced(ts.displayPartsToString(text))),
    ];
  }

  function describeMember(level: string, owner: string, member: ts.Symbol): string[] {
    return [`${level} ${owner}.${member.name}`, signatures(member.declarations ?? []), ...commentOf(member)];
  }

  function describeGroups(owner: string, groups: Map<string, ts.Symbol[]>): string[] {
    const index = [...groups].map(
      ([heading, members]) =>
        `- **${heading}:** ${members.map(({ name }) => link(name, `${owner}.${name}`)).join(', ')}`,
    );
    const sections = [...groups].flatMap(([heading, members]) => [
      `### ${heading}`,
      ...members.flatMap((member) => describeMember('####', owner, member)),
    ]);
    return [index.join('\n'), ...sections];
  }

  function describe(exported: ts.Symbol): string[] {
    const { name } = exported;
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    const heading = [`## ${name}`, ...commentOf(symbol)];
    const alias = symbol.declarations?.find(ts.isTypeAliasDeclaration);
    if (alias) return [...heading, signatures([alias])];
    const statics = symbol.valueDeclaration ? checker.getTypeOfSymbol(symbol) : undefined;
    const constructors = (statics?.getConstructSignatures() ?? [])
      .filter(({ declaration }) => declaration && isOwnAndPublic(declaration))
      .flatMap((signature) => [signatures([signature.getDeclaration()]), ...commentOf(signature)]);
    const members = [statics, checker.getDeclaredTypeOfSymbol(symbol)]
      .flatMap((type) => type?.getProperties() ?? [])
      .filter((member) => member.declarations?.some(isOwnAndPublic) && !member.name.startsWith('__@'))
      .sort((a, b) => a.name.localeCompare(b.name, 'en'));
    const file = GROUPED[name];
    const body = file
      ? describeGroups(name, groupsOf(file, members))
      : members.flatMap((member) => describeMember('###', name, member));
    return [...heading, ...constructors, ...body];
  }

  const entry = checker.getSymbolAtLocation(program.getSourceFile(ENTRY) as ts.SourceFile) as ts.Symbol;
  const rank = ({ name }: ts.Symbol): string => ({ Context: '0', RDD: '1' })[name] ?? name;
  const exports = checker.getExportsOfModule(entry).sort((a, b) => rank(a).localeCompare(rank(b), 'en'));
  const index = exports.map(({ name }) => link(name, name)).join(' · ');
  return [...INTRODUCTION, index, ...exports.flatMap(describe)].join('\n\n');
}
