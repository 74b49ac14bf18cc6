import MagicString from 'magic-string';
import type { AssignmentTargetProperty, BindingProperty, Node, Program } from 'oxc-parser';
import { siteOf } from './probe.js';

/** The module through which instrumented code reaches the probe. */
export const PROBE_MODULE = 'htm-trace:probe';

/** Nodes that hold types alone, although some of their parts look like expressions. */
const TYPE_ONLY = /^TS(Type(?!Assertion)|Interface|ClassImplements|Enum|DeclareFunction|EmptyBody|Abstract)/;

function childrenOf(node: Node): Node[] {
  return Object.values(node)
    .flat()
    .filter((child): child is Node => typeof child?.type === 'string');
}

function awaits(node: Node): boolean {
  return node.type === 'AwaitExpression' || childrenOf(node).some(awaits);
}

/** An assignment's target without its parentheses and type assertions. */
function bare(node: Node): Node {
  return 'expression' in node && typeof node.expression === 'object' && node.expression
    ? bare(node.expression)
    : node;
}

/**
 * Makes a file tell the probe its line just before each property access and each call, and count its loops'
 * iterations. No line moves. `a.b` becomes `a[(site = 7, "b")]`, a form that keeps the meaning of optional
 * chains and of assignments.
 */
export function instrument(file: string, source: string, program: Program): string {
  const code = new MagicString(source);
  const lineStarts = [0, ...Array.from(source.matchAll(/\n/g), (match) => match.index + 1)];
  const siteAt = (offset: number): number =>
    siteOf(file, lineStarts.findLastIndex((start) => start <= offset) + 1);
  const key = (name: string, offset: number): string =>
    `[(__probe.site = ${siteAt(offset)}, ${JSON.stringify(name)})]`;

  // Children are done before their parents, so each wrapping goes around the earlier ones.
  function wrap(node: Node, before: string, after: string): void {
    code.prependRight(node.start, before).appendLeft(node.end, after);
  }

  function mark(node: Node, offset: number): void {
    wrap(node, ' __probe.at((', `), ${siteAt(offset)})`);
  }

  function markField({ key: name, computed, shorthand }: BindingProperty | AssignmentTargetProperty): void {
    if (computed) mark(name, name.start);
    else if (name.type !== 'Identifier') return;
    else if (shorthand) code.prependRight(name.start, `${key(name.name, name.start)}: `);
    else code.update(name.start, name.end, key(name.name, name.start));
  }

  /** The counted loops at the top of `thread` tell how far it is. */
  function markMainLoops(thread: Node): void {
    if (thread.type !== 'FunctionExpression' && thread.type !== 'ArrowFunctionExpression') return;
    if (thread.body?.type !== 'BlockStatement') return;
    const loops = thread.body.body.filter((node) => node.type === 'ForStatement').filter(awaits);
    loops.forEach(({ test }, loop) => {
      if (test?.type !== 'BinaryExpression' || test.operator !== '<' || test.left.type !== 'Identifier')
        return;
      wrap(test.right, ' __probe.bound(', `, ${test.left.name}, ${loop}, ${loops.length})`);
    });
  }

  /** Where the dot is between an object and its property, which comments may surround. */
  function dotBetween(start: number, end: number): number {
    const blanked = source.slice(start, end).replace(/\/\*[^]*?\*\/|\/\/.*/g, (c) => ' '.repeat(c.length));
    return start + blanked.indexOf('.');
  }

  function visit(node: Node, called: boolean): void {
    if (TYPE_ONLY.test(node.type)) return;
    for (const child of childrenOf(node)) visit(child, 'callee' in node && node.callee === child);

    switch (node.type) {
      case 'MemberExpression': {
        const { object, property } = node;
        if (node.computed) mark(property, property.start);
        else if (!called && property.type === 'Identifier' && object.type !== 'MetaProperty') {
          const dot = dotBetween(object.end, property.start);
          if (!node.optional) code.update(dot, dot + 1, ' ');
          code.update(property.start, property.end, key(property.name, property.start));
        }
        break;
      }
      case 'AssignmentExpression':
        if (bare(node.left).type !== 'Identifier') mark(node.right, node.left.end);
        break;
      case 'CallExpression': {
        const last = node.arguments.at(-1);
        if (last) mark(last.type === 'SpreadElement' ? last.argument : last, node.callee.end);
        else code.prependRight(node.end - 1, `...__probe.none(${siteAt(node.callee.end)})`);
        break;
      }
      case 'ObjectPattern':
        for (const field of node.properties) if (field.type === 'Property') markField(field);
        break;
      case 'VariableDeclarator':
        if (node.init && node.id.type !== 'Identifier') mark(node.init, node.start);
        break;
      case 'AwaitExpression':
      case 'ThrowStatement':
      case 'SpreadElement':
        mark(node.argument, node.start);
        break;
      case 'ForOfStatement':
        mark(node.right, node.start);
        break;
      case 'Property':
        if (node.key.type === 'Identifier' && node.key.name === 'thread') markMainLoops(node.value);
        break;
      case 'ForStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
        wrap(node.body, '{ if (--__probe.fuel < 0) __probe.exhausted(); ', ' }');
        break;
    }
  }

  visit(program, false);
  if (program.hashbang) code.remove(program.hashbang.start, program.hashbang.end);
  // A local constant is much faster than an imported binding.
  return `import { probe as __imported } from "${PROBE_MODULE}"; const __probe = __imported; ${code.toString()}`;
}
