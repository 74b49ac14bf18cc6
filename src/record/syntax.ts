import type { Node } from 'oxc-parser';

/** Nodes that hold types alone, although some of their parts look like expressions. */
export const TYPE_ONLY =
  /^TS(Type(?!Assertion)|Interface|ClassImplements|Enum|DeclareFunction|EmptyBody|Abstract)/;

export function childrenOf(node: Node): Node[] {
  return Object.values(node)
    .flat()
    .filter((child): child is Node => typeof child?.type === 'string');
}

export function awaits(node: Node): boolean {
  return node.type === 'AwaitExpression' || childrenOf(node).some(awaits);
}

/** An expression without its parentheses and type assertions. */
export function bare(node: Node): Node {
  return 'expression' in node && typeof node.expression === 'object' && node.expression
    ? bare(node.expression)
    : node;
}

/** Where a token is between two nodes, where comments may surround it. */
export function tokenBetween(source: string, token: string, before: Node, after: Node): number {
  const text = source.slice(before.end, after.start);
  return before.end + text.replace(/\/\*[^]*?\*\/|\/\/.*/g, (c) => ' '.repeat(c.length)).indexOf(token);
}
