// Reads an expression of a compiled module as a path into something that it imports, such as `dayjs` and `['extend']`.
import type { AnyNode, Identifier, Pattern, Program } from 'acorn';
import { createRequire } from 'node:module';

/** Without a specifier, the path starts at the global object. */
export interface ImportPath {
  readonly specifier?: string;
  readonly path: readonly string[];
}

/** The part of eslint-scope's results that is used here. */
export interface Variable {
  readonly name: string;
  readonly defs: readonly { readonly type: string; readonly node: AnyNode; readonly parent?: AnyNode }[];
  readonly references: readonly Mention[];
}

export interface Mention {
  readonly identifier: Identifier;
  readonly resolved: Variable | null;
  readonly init?: boolean;
  isWrite(): boolean;
}

interface ScopeAnalysis {
  analyze(this: void, tree: Program, options: object): { scopes: { references: Mention[] }[] };
}

const REQUIRE = /^(_*require\d*|\$importFrom)$/;
/** What compilers wrap around a `require`. */
const INTEROP = /^(__toESM|__import(Default|Star)|_interop_?[rR]equire\w*)$/;
/** `import()` as esbuild lowers it, and the stand-in for an import beside top-level await. */
const WRAPPED_IMPORT =
  /^(?:Promise\.resolve\(\)\.then\(\(\) => __toESM\(_*require\d*|__commonJS\([^]*\$importFrom)\("([^"]+)"\)/;

export class ImportPaths {
  readonly mentions = new Map<AnyNode, Mention>();

  constructor(
    program: Program,
    private readonly code: string,
  ) {
    const { analyze } = createRequire(__filename)('eslint-scope') as ScopeAnalysis;
    const { scopes } = analyze(program, { ecmaVersion: 2026, sourceType: 'commonjs', ignoreEval: true });
    for (const { references } of scopes)
      for (const mention of references) this.mentions.set(mention.identifier, mention);
  }

  /** `undefined` for anything that is computed, or that the module made itself. */
  of(node: AnyNode, depth = 0): ImportPath | undefined {
    if (depth > 50) return undefined;
    switch (node.type) {
      case 'AwaitExpression':
        return this.of(node.argument, depth + 1);
      case 'ChainExpression':
        return this.of(node.expression, depth + 1);
      case 'SequenceExpression':
        return node.expressions[0].type === 'Literal' ? this.of(node.expressions[1], depth + 1) : undefined;
      case 'MemberExpression': {
        const key = keyOf(node);
        return key === undefined ? undefined : extended(this.of(node.object, depth + 1), [key]);
      }
      case 'Identifier':
        return this.ofVariable(node, depth);
      case 'CallExpression': {
        const { callee, arguments: args } = node;
        const name =
          callee.type === 'MemberExpression' ? keyOf(callee) : callee.type === 'Identifier' ? callee.name : '';
        if (REQUIRE.test(name ?? ''))
          return args[0]?.type === 'Literal' ? { specifier: String(args[0].value), path: [] } : undefined;
        if (INTEROP.test(name ?? '')) return args[0] && this.of(args[0], depth + 1);
        const definition = name?.startsWith('require_') ? this.initialiserOf(callee)?.init : undefined;
        const { start, end } = definition ?? node;
        const specifier =
          definition || name === 'then' ? WRAPPED_IMPORT.exec(this.code.slice(start, end))?.[1] : undefined;
        return specifier === undefined ? undefined : { specifier, path: [] };
      }
      default:
        return undefined;
    }
  }

  /** What a variable that is never assigned again was declared as. */
  initialiserOf(identifier: AnyNode): { id: Pattern; init: AnyNode } | undefined {
    const variable = this.mentions.get(identifier)?.resolved;
    const node = variable?.defs.length === 1 && !isReassigned(variable) ? variable.defs[0].node : undefined;
    return node?.type === 'VariableDeclarator' && node.init ? { id: node.id, init: node.init } : undefined;
  }

  private ofVariable(identifier: Identifier, depth: number): ImportPath | undefined {
    const { name } = identifier;
    const variable = this.mentions.get(identifier)?.resolved;
    // The shell declares its variables as globals.
    if (!variable) return { path: name === 'globalThis' || name === 'global' ? [] : [name] };
    const declared = this.initialiserOf(identifier);
    const path = declared && pathTo(name, declared.id);
    return path && extended(this.of(declared.init, depth + 1), path);
  }
}

export function isReassigned({ references }: Variable): boolean {
  return references.some((mention) => mention.isWrite() && !mention.init);
}

/** The name of a property that is written out. */
export function keyOf(node: AnyNode): string | undefined {
  if (node.type !== 'MemberExpression' && node.type !== 'Property') return undefined;
  const key = node.type === 'Property' ? node.key : node.property;
  if (key.type === 'Literal') return String(key.value);
  return !node.computed && key.type === 'Identifier' ? key.name : undefined;
}

function extended(from: ImportPath | undefined, path: readonly string[]): ImportPath | undefined {
  return from && { specifier: from.specifier, path: [...from.path, ...path] };
}

/** The keys by which a destructuring pattern reaches a variable. */
function pathTo(name: string, pattern: AnyNode): string[] | undefined {
  if (pattern.type === 'Identifier') return pattern.name === name ? [] : undefined;
  for (const property of pattern.type === 'ObjectPattern' ? pattern.properties : []) {
    const key = keyOf(property);
    const rest = property.type === 'Property' && key !== undefined ? pathTo(name, property.value) : undefined;
    if (rest) return [key as string, ...rest];
  }
  return undefined;
}
