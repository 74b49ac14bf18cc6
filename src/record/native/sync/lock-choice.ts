import { InputError, UsageError } from '../../../support/errors.js';

export interface LockOptions {
  /** Whether all lock sections become transactions. */
  readonly elideLocks: boolean;
  /** The names of locks to elide, and of locks not to. */
  readonly elide: readonly string[];
  readonly keepLocks: readonly string[];
}

const LOCKS_LISTED = 30;
const LINES_LISTED = 4;

export const lockName = (symbol: string): string => symbol || 'a lock with no name';

/** A lock on the heap also goes by the line that allocated it, and a C++ one by its name without scopes. */
const namesOf = (symbol: string): string[] => [symbol, symbol.replace(/^heap@|^.*::/, '')];

/** A source line may be given with its folder, and an array with empty brackets. */
const plain = (name: string): string =>
  name.replace(/^(heap@)?.*\/(?=[^/]+:\d+$)/, '$1').replace(/\[\]$/, '');

function some(items: readonly string[], most: number): string[] {
  return items.length > most ? [...items.slice(0, most), `and ${items.length - most} more`] : [...items];
}

/** Which sections the user wants elided. */
export class LockChoice {
  private readonly all: boolean;
  private readonly elide: readonly string[];
  private readonly keep: readonly string[];
  /** The lines that take each lock. */
  private readonly seen = new Map<string, Set<string>>();

  constructor({ elideLocks, elide, keepLocks }: LockOptions) {
    this.all = elideLocks;
    this.elide = elide.map(plain);
    this.keep = keepLocks.map(plain);
    if ([...this.elide, ...this.keep].includes(''))
      throw new UsageError('--elide and --keep-lock need the name of a lock.');
    const both = this.elide.find((name) => this.keep.includes(name));
    if (both) throw new UsageError(`Both --elide and --keep-lock name "${both}".`);
  }

  get hasNames(): boolean {
    return this.elide.length + this.keep.length > 0;
  }

  get hasLocks(): boolean {
    return this.seen.size > 0;
  }

  see(symbol: string, line: string): void {
    this.seen.set(symbol, (this.seen.get(symbol) ?? new Set<string>()).add(line));
  }

  /** Of a section that takes these locks at this line. The line says more than a lock's name, and so decides first. */
  elides(symbols: readonly string[], line: string): boolean {
    if (!this.hasNames) return this.all;
    for (const names of [[line], symbols.flatMap(namesOf)]) {
      if (names.some((name) => this.keep.includes(name))) return false;
      if (names.some((name) => this.elide.includes(name))) return true;
    }
    return this.all;
  }

  requireMatches(program: string): void {
    const known = [...this.seen].flatMap(([symbol, lines]) => [...namesOf(symbol), ...lines]);
    const name = [...this.elide, ...this.keep].find((each) => !known.includes(each));
    if (name === undefined) return;
    const problem = `${this.elide.includes(name) ? '--elide' : '--keep-lock'} "${name}" matches no lock that ${program} took`;
    if (!this.hasLocks) throw new InputError(`${problem}: it took none.`);
    const locks = [...this.seen].map(
      ([symbol, lines]) => `${lockName(symbol)}, taken at ${some([...lines], LINES_LISTED).join(', ')}`,
    );
    const list = some(locks.sort(), LOCKS_LISTED).join('\n  ');
    throw new InputError(`${problem}. Its locks are:\n  ${list}`);
  }
}
