import { findPlace, isScalar, shown, withoutValue } from './handles.js';
import { probe } from './probe.js';

/** A place in the source that changes a variable or an object. */
export interface Change {
  readonly site: number;
  /** What is changed, as the source spells it. */
  readonly name: string;
  /** Whether it is reached from a module-level variable with no index, and so is the same for all threads. */
  readonly global: boolean;
  /** Whether its line ends in the comment `// not recorded`. */
  readonly intended: boolean;
  /** Holds `name` if the body of a transaction spells it too. */
  readonly inTransactions?: ReadonlySet<string>;
  /** An `element` is `a[i]`, an `entry` is of a Map or a Set, a `field` may be a variable, and `push` changes the `whole`. */
  readonly kind: 'element' | 'entry' | 'field' | 'whole';
}

export interface Watcher {
  /** False during `setup` and `verify`. */
  readonly inThread: boolean;
  warn(text: string, site: number): void;
  /** Something outside the heap is about to change. */
  changing(owner: object, key: unknown, change: Change): void;
}

function isCollection(value: unknown): boolean {
  return (
    Array.isArray(value) ||
    value instanceof Map ||
    value instanceof Set ||
    value instanceof WeakMap ||
    value instanceof WeakSet ||
    ArrayBuffer.isView(value)
  );
}

function isValue(value: unknown): boolean {
  return typeof value === 'number' || typeof value === 'boolean';
}

/** What the code that `Checks` adds to a workload calls. */
export class Watch {
  /** The recording that is under way. */
  watcher: Watcher | undefined;
  /** Warnings from before any recording, by site. */
  readonly foundAtLoad = new Map<number, string>();
  /** Whether the workload throws or catches, and so may count on an exception that leaves a transaction. */
  usesExceptions = false;
  readonly changes: Change[] = [];
  /** The object whose key is evaluated next, so that neither is evaluated twice. */
  held: unknown;
  /** Saves asking a heap array, which is slow, again and again. */
  private lastHandle: unknown;

  hold<T>(owner: T): T {
    return (this.held = owner);
  }

  /** An assignment to a property. A variable counts as a property of its scope. */
  assigns<K>(owner: unknown, key: K, change: number): K {
    if (owner === this.lastHandle || !this.watcher?.inThread) return key;
    if (findPlace(owner)) this.lastHandle = owner;
    else if (Object(owner) === owner) this.watcher.changing(owner as object, key, this.changes[change]);
    return key;
  }

  /** A call of a method that has a name such as `set` or `add`. A class of the user's is checked from within. */
  calls<K>(owner: unknown, key: K, change: number): K {
    if (isCollection(owner)) this.watcher?.changing(owner as object, key, this.changes[change]);
    return key;
  }

  /** The object of such a call, if there is no key. */
  rearranges<T>(owner: T, change: number): T {
    this.calls(owner, undefined, change);
    return owner;
  }

  /** A comma operator that may start a statement where the line before has no semicolon. */
  after<T>(_: unknown, value: T): T {
    return value;
  }

  /** A change whose key is not at hand: `Object.assign` and the like, or a private field. */
  overwrites<T>(owner: T, change: number): T {
    this.assigns(owner, undefined, change);
    return owner;
  }

  /** Only a warning: the code may ask whether an optional scalar exists. */
  tests<T>(value: T, site: number): T {
    if (isScalar(value)) {
      this.watcher?.warn(
        `the scalar "${shown(value)}" is tested without ".value", so it is not read, and the outcome is always ` +
          'the same. To ask whether there is a scalar at all, compare it with null or undefined.',
        site,
      );
    }
    return value;
  }

  equal(a: unknown, b: unknown, site: number): boolean {
    if (typeof a !== typeof b && ((isValue(b) && isScalar(a)) || (isValue(a) && isScalar(b)))) {
      probe.site = site;
      throw withoutValue(isValue(a) ? b : a);
    }
    return a === b;
  }
}
