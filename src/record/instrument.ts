import MagicString from 'magic-string';
import type { AssignmentTargetProperty, BindingProperty, Node, Program } from 'oxc-parser';
import { Checks } from './checks.js';
import { siteOf } from './probe.js';
import { TYPE_ONLY, awaits, bare, childrenOf, tokenBetween } from './syntax.js';
import type { Watch } from './watch.js';

/** The module through which instrumented code reaches the probe. */
export const PROBE_MODULE = 'htm-trace:probe';

/**
 * Makes a file tell the probe its line just before each property access and each call, and count its loops'
 * iterations. No line moves. `a.b` becomes `a[(site = 7, "b")]`, a form that keeps the meaning of optional
 * chains and of assignments. `Checks` adds the calls that look for mistakes.
 */
export function instrument(file: string, source: string, program: Program, watch: Watch): string {
  const code = new MagicString(source);
  const lineStarts = [0, ...Array.from(source.matchAll(/\n/g), (match) => match.index + 1)];
  const siteAt = (offset: number): number =>
    siteOf(file, lineStarts.findLastIndex((start) => start <= offset) + 1);
  const key = (name: string, offset: number, [before, after] = ['', '']): string =>
    `[(__probe.site = ${siteAt(offset)}, ${before}${JSON.stringify(name)}${after})]`;
  const checks = new Checks({ source, code, siteAt, wrap }, watch);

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

  function visit(node: Node, called: boolean): void {
    if (TYPE_ONLY.test(node.type)) return;
    checks.enter(node);
    for (const child of childrenOf(node)) visit(child, 'callee' in node && node.callee === child);

    switch (node.type) {
      case 'MemberExpression': {
        const { object, property } = node;
        const aroundKey = checks.aroundKey(node);
        if (node.computed) {
          if (aroundKey) wrap(property, `${aroundKey[0]}(`, `)${aroundKey[1]}`);
          mark(property, property.start);
        } else if (!called && property.type === 'Identifier' && object.type !== 'MetaProperty') {
          const dot = tokenBetween(source, '.', object, property);
          if (!node.optional) code.update(dot, dot + 1, ' ');
          code.update(property.start, property.end, key(property.name, property.start, aroundKey));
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
    checks.leave(node);
  }

  visit(program, false);
  if (program.hashbang) code.remove(program.hashbang.start, program.hashbang.end);
  // A local constant is much faster than an imported binding.
  return `import * as __imported from "${PROBE_MODULE}"; const { probe: __probe, watch: __watch } = __imported; const __module = {}; ${code.toString()}`;
}
