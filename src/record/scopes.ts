import type { Node } from 'oxc-parser';
import { bare, childrenOf } from './syntax.js';

export interface Binding {
  /** The function or the program that declares it. */
  readonly home: Node;
  /** Whether it is a constant that holds a new object, which is its maker's own. */
  readonly fresh: boolean;
  /** The name under which `htm-trace` exports it, or `*` for the whole package. */
  readonly api?: string;
  /** It and its members, as the bodies of transactions spell them. */
  readonly inTransactions: Set<string>;
}

const BLOCK = /^(BlockStatement|StaticBlock|For(In|Of)?Statement|SwitchStatement|CatchClause|TSModuleBlock)$/;
const FRESH = /^(Array|Object|New)Expression$/;

function isHome(node: Node): boolean {
  return /^(Program|Function(Declaration|Expression)|ArrowFunctionExpression)$/.test(node.type);
}

/** The identifiers and members that a pattern, or the left of an assignment, gives a value. */
export function targetsOf(pattern: Node): Node[] {
  const node = bare(pattern);
  switch (node.type) {
    case 'ArrayPattern':
      return node.elements.flatMap((element) => (element ? targetsOf(element) : []));
    case 'ObjectPattern':
      return node.properties.flatMap((part) => targetsOf(part.type === 'Property' ? part.value : part));
    case 'AssignmentPattern':
      return targetsOf(node.left);
    case 'RestElement':
      return targetsOf(node.argument);
    case 'TSParameterProperty':
      return targetsOf(node.parameter);
    default:
      return [node];
  }
}

/** The variables in reach, during a walk through a file. */
export class Scopes {
  private readonly stack: { node: Node; home: Node; bindings: Map<string, Binding> }[] = [];

  /** The innermost function, or the program. */
  get home(): Node {
    return this.stack[this.stack.length - 1].home;
  }

  find(name: string): Binding | undefined {
    return this.stack.findLast(({ bindings }) => bindings.has(name))?.bindings.get(name);
  }

  enter(scope: Node): void {
    if (!isHome(scope) && !BLOCK.test(scope.type)) return;
    const home = isHome(scope) ? scope : this.home;
    const bindings = new Map<string, Binding>();
    this.stack.push({ node: scope, home, bindings });

    const declare = (pattern: Node, fresh = false, api?: string): void => {
      for (const target of targetsOf(pattern)) {
        if (target.type === 'Identifier')
          bindings.set(target.name, { home, fresh, api, inTransactions: new Set() });
      }
    };
    const search = (node: Node, inBlock: boolean): void => {
      if (node.type === 'VariableDeclaration' && (node.kind === 'var' ? scope === home : !inBlock)) {
        for (const { id, init } of node.declarations) {
          declare(
            id,
            node.kind === 'const' && id.type === 'Identifier' && !!init && FRESH.test(bare(init).type),
          );
        }
      } else if (node.type === 'ImportDeclaration') {
        for (const part of node.specifiers) {
          const name = part.type === 'ImportSpecifier' && 'name' in part.imported ? part.imported.name : '*';
          declare(part.local, false, node.source.value === 'htm-trace' ? name : undefined);
        }
      } else if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') {
        if (node.id && !inBlock) declare(node.id);
      } else if (!isHome(node)) {
        for (const child of childrenOf(node)) search(child, inBlock || BLOCK.test(node.type));
      }
    };
    if ('params' in scope) for (const parameter of scope.params) declare(parameter);
    if (scope.type === 'CatchClause' && scope.param) declare(scope.param);
    for (const child of childrenOf(scope)) search(child, false);
  }

  leave(node: Node): void {
    if (this.stack.at(-1)?.node === node) this.stack.pop();
  }
}
