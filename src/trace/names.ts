import { InputError } from '../support/errors.js';
import { claimHeap } from '../support/heap-limit.js';

/** The most entries that a Map holds. */
const MAX_NAMES = 2 ** 24;
/** What a string in a list and a map takes, besides its text. */
const NAME_BYTES = 96;

/** In V8, a name that was sliced from a file's text keeps all that text alive. Its copy keeps one more character. */
function copyOf(name: string): string {
  return ` ${name}`.slice(1);
}

/** Numbers a trace's sites or symbols, from 1. */
export class Names {
  readonly list = [''];
  private readonly indexes = new Map([['', 0]]);

  constructor(private readonly kind: string) {}

  indexOf(name: string): number {
    let index = this.indexes.get(name);
    if (index === undefined) {
      index = this.list.length;
      if (index === MAX_NAMES) throw new InputError(`A trace holds fewer than ${MAX_NAMES} ${this.kind}.`);
      claimHeap(NAME_BYTES + 2 * name.length);
      const kept = copyOf(name);
      this.list.push(kept);
      this.indexes.set(kept, index);
    }
    return index;
  }
}
