import type MagicString from 'magic-string';
import type { BinaryExpression, CallExpression, Node } from 'oxc-parser';
import { Scopes, targetsOf, type Binding } from './scopes.js';
import { PARAMETERS, surplusText } from './surplus.js';
import { bare, tokenBetween } from './syntax.js';
import type { Change, Watch } from './watch.js';

/** A file that is being instrumented. */
export interface Editor {
  readonly source: string;
  readonly code: MagicString;
  siteAt(offset: number): number;
  wrap(node: Node, before: string, after: string): void;
}

const CHANGES_ENTRY = /^(set|add|delete)$/;
const CHANGES_WHOLE = /^(push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|clear|set[A-Z]\w+\d)$/;
const CHANGES_ARGUMENT =
  /^(Object\.(assign|defineProperty)|Reflect\.(set|deleteProperty)|Atomics\.(add|sub|and|or|xor|store|exchange|compareExchange))$/;
const INTENDED = /^.*\/\/ not recorded\b/;
const MAY_BE_SCALAR = /^(Identifier|(Member|Call|Await)Expression)$/;

/** Wrapping a part of `a?.b.c` would end the chain's short cut. */
function isOptional(node: Node): boolean {
  if (node.type === 'MemberExpression') return node.optional || isOptional(node.object);
  if (node.type === 'CallExpression') return node.optional || isOptional(node.callee);
  return node.type === 'TSNonNullExpression' && isOptional(node.expression);
}

/** Adds to a file the calls of `Watch`, where JavaScript would let a mistake pass in silence. */
export class Checks {
  private readonly scopes = new Scopes();
  /** Members that are given a value. */
  private readonly assigned = new Set<Node>();
  /** Functions with a variable that an inner function changes. Each call gets an object to stand for them. */
  private readonly captured = new Set<Node>();
  /** The body of the latest transaction that the walk has met. */
  private transaction: Node | undefined;
  /** Identifiers that name a property, and no variable. */
  private readonly keys = new Set<Node>();

  constructor(
    private readonly editor: Editor,
    private readonly watch: Watch,
  ) {}

  /** Before a node's children are instrumented. */
  enter(node: Node): void {
    this.scopes.enter(node);
    if (/^(Throw|Try)Statement$/.test(node.type)) this.watch.usesExceptions = true;
    for (const target of this.changedBy(node)) this.assigned.add(target);
    this.noteUse(node);
  }

  /** After them. */
  leave(node: Node): void {
    for (const target of this.changedBy(node)) {
      if (target.type === 'Identifier') this.checkVariable(target, target.name, node);
    }
    if (node.type === 'CallExpression') this.checkCall(node);
    else if (node.type === 'BinaryExpression') this.checkEquality(node as BinaryExpression);
    else if (node.type === 'UnaryExpression' && node.operator === '!') this.checkTest(node.argument);
    else if (node.type === 'LogicalExpression' && node.operator !== '??') this.checkTest(node.left);
    else if (node.type === 'SwitchStatement') this.checkTest(node.discriminant);
    else if ('test' in node && node.test && node.type !== 'SwitchCase') this.checkTest(node.test);
    if (this.captured.has(node)) this.declareScope(node);
    this.scopes.leave(node);
  }

  /** What goes before and after the key of a member, if it is given a value. */
  aroundKey(member: Node): [string, string] | undefined {
    if (member.type !== 'MemberExpression' || !this.assigned.has(member)) return undefined;
    const { object, computed } = member;
    if (!this.mayBeShared(object)) return undefined;
    const change = this.register(computed ? object : member, computed ? 'element' : 'field');
    if (member.property.type === 'PrivateIdentifier') {
      this.editor.wrap(object, ' __watch.overwrites(', `, ${change})`);
      return undefined;
    }
    return [`__watch.assigns(${this.hold(object)}, `, `, ${change})`];
  }

  private noteUse(node: Node): void {
    const body = this.transaction;
    if (body && node.start >= body.start && node.end <= body.end) {
      if (node.type === 'MemberExpression' && !node.computed) this.keys.add(node.property);
      if (node.type === 'Property' && !node.computed && !node.shorthand) this.keys.add(node.key);
      if (!this.keys.has(node)) this.rootOf(node)?.inTransactions.add(this.textOf(node));
    } else if (node.type === 'CallExpression' && this.textOf(node.callee).endsWith('.transaction')) {
      this.transaction = node.arguments[1];
    } else if (node.type === 'CallExpression' && this.textOf(node.callee).endsWith('.elide')) {
      this.transaction = node.arguments[2];
    }
  }

  /** The variable at the start of `a.b.c`. */
  private rootOf(path: Node): Binding | undefined {
    const node = bare(path);
    if (node.type === 'MemberExpression' && !node.computed) return this.rootOf(node.object);
    return node.type === 'Identifier' ? this.scopes.find(node.name) : undefined;
  }

  private changedBy(node: Node): Node[] {
    if (node.type === 'AssignmentExpression') return targetsOf(node.left);
    const changes =
      node.type === 'UpdateExpression' || (node.type === 'UnaryExpression' && node.operator === 'delete');
    return changes ? targetsOf(node.argument) : [];
  }

  private checkVariable(variable: Node, name: string, assignment: Node): void {
    const home = this.scopes.find(name)?.home;
    if (!home || home === this.scopes.home) return;
    let scope = '__module';
    if (home.type !== 'Program') {
      // A parameter's default cannot see what the body declares.
      if (!('body' in home) || variable.start < (home.body as Node).start) return;
      this.captured.add(home);
      scope = `__scope${home.start}`;
    }
    const call = `__watch.assigns(${scope}, ${JSON.stringify(name)}, ${this.register(variable, 'field')})`;
    this.editor.wrap(assignment, ` __watch.after(${call}, `, ')');
  }

  private declareScope(home: Node): void {
    const { body } = home as { body: Node };
    const declaration = `const __scope${home.start} = {};`;
    if (body.type === 'BlockStatement') this.editor.code.appendLeft(body.start + 1, declaration);
    else this.editor.wrap(body, `{ ${declaration} return (`, '); }');
  }

  private checkCall(call: CallExpression): void {
    const { callee } = call;
    const [first] = call.arguments;
    const plainFirst = first?.type === 'SpreadElement' ? undefined : first;
    this.checkArguments(call);
    if (callee.type !== 'MemberExpression' || callee.computed) return;
    const { object } = callee;
    const method = callee.property.name;
    if (plainFirst && CHANGES_ARGUMENT.test(this.textOf(callee))) {
      const change = this.register(
        plainFirst,
        object.type === 'Identifier' && object.name === 'Atomics' ? 'element' : 'whole',
      );
      this.editor.wrap(plainFirst, ' __watch.overwrites(', `, ${change})`);
    } else if (plainFirst && CHANGES_ENTRY.test(method) && this.mayBeShared(object)) {
      const change = this.register(object, 'entry');
      this.editor.wrap(plainFirst, ` __watch.calls(${this.hold(object)}, `, `, ${change})`);
    } else if (CHANGES_WHOLE.test(method) && this.mayBeShared(object)) {
      this.editor.wrap(object, ' __watch.rearranges(', `, ${this.register(object, 'whole')})`);
    }
  }

  private checkArguments({ callee, arguments: given, start }: CallExpression): void {
    const apiOf = (node: Node): string | undefined =>
      node.type === 'Identifier' ? this.scopes.find(node.name)?.api : undefined;
    const inPackage = callee.type === 'MemberExpression' && apiOf(callee.object) === '*';
    const name = inPackage ? this.textOf(callee.property) : apiOf(callee);
    const parameters = PARAMETERS.get(name ?? '');
    if (!parameters) return;
    const surplus = given.filter(({ type }) => type !== 'SpreadElement').length - parameters.length;
    if (surplus <= 0) return;
    this.watch.foundAtLoad.set(
      this.editor.siteAt(start),
      surplusText(`${name}(${parameters.join(', ')})`, surplus),
    );
  }

  private checkTest(test: Node): void {
    const node = bare(test);
    // Each left side is checked where it stands.
    if (node.type === 'LogicalExpression') return this.checkTest(node.right);
    if (!MAY_BE_SCALAR.test(node.type)) return;
    this.editor.wrap(test, ' __watch.tests(', `, ${this.editor.siteAt(test.start)})`);
  }

  /** Other operators ask the scalar for a number, which it refuses. */
  private checkEquality(node: BinaryExpression): void {
    const { left, right, operator } = node;
    if (operator !== '===' && operator !== '!==') return;
    if (![left, right].some((side) => MAY_BE_SCALAR.test(bare(side).type))) return;
    if ([left, right].some((side) => /^(null|undefined)$/.test(this.textOf(side)))) return;
    const { source, code, siteAt, wrap } = this.editor;
    const at = tokenBetween(source, operator, left, right);
    code.update(at, at + operator.length, ',');
    wrap(node, ` ${operator === '!==' ? '!' : ''}__watch.equal(`, `, ${siteAt(at)})`);
  }

  private mayBeShared(object: Node): boolean {
    if (object.type === 'Super' || isOptional(object)) return false;
    const binding = object.type === 'Identifier' ? this.scopes.find(object.name) : undefined;
    return !(binding?.fresh && binding.home === this.scopes.home);
  }

  /** An expression for an object that has just been evaluated. */
  private hold(object: Node): string {
    if (object.type === 'Identifier' || object.type === 'ThisExpression') return this.textOf(object);
    this.editor.wrap(object, ' __watch.hold(', ')');
    return '__watch.held';
  }

  private register(changed: Node, kind: Change['kind']): number {
    const root = this.rootOf(changed);
    const site = this.editor.siteAt(changed.start);
    const global = root?.home.type === 'Program';
    const name = this.textOf(bare(changed));
    const intended = INTENDED.test(this.editor.source.slice(changed.start));
    return (
      this.watch.changes.push({ site, name, global, kind, intended, inTransactions: root?.inTransactions }) -
      1
    );
  }

  private textOf({ start, end }: Node): string {
    return this.editor.source.slice(start, end);
  }
}
