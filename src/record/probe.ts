export interface SourceLine {
  readonly file: string;
  readonly line: number;
}

/** Loop iterations allowed between two events. */
export const LOOP_FUEL = 500_000_000;

/** What the code that `instrument` adds to a workload writes to, and the recorder reads. */
export const probe = {
  /** The line that is running. */
  site: 0,
  /** How far the running thread is through its main loops. */
  fraction: 0,
  fuel: LOOP_FUEL,

  at<T>(value: T, site: number): T {
    this.site = site;
    return value;
  },

  /** Spread into a call that has no argument to wrap. */
  none(site: number): [] {
    this.site = site;
    return [];
  },

  /** The bound of `index < bound`, in one of a thread's main loops. */
  bound<T>(bound: T, index: unknown, loop: number, loops: number): T {
    if (typeof index === 'number' && typeof bound === 'number' && bound > 0) {
      this.fraction = (loop + Math.min(index / bound, 1)) / loops;
    }
    return bound;
  },

  exhausted(): never {
    this.fuel = LOOP_FUEL;
    throw new Error('this loop does not seem to end: it goes round without an access or an await.');
  },
};

const lines: SourceLine[] = [{ file: '', line: 0 }];
const ids = new Map<string, number>();

export function siteOf(file: string, line: number): number {
  const key = `${file}:${line}`;
  const id = ids.get(key) ?? lines.push({ file, line }) - 1;
  ids.set(key, id);
  return id;
}

export function lineOf(site: number): SourceLine {
  return lines[site];
}

/** Takes the added code out of an expression that one of V8's messages quotes. */
export function withoutProbes(message: string): string {
  return message
    .replace(/\[\(__probe\.site[^"]*"([^"]*)"\)\]/g, '.$1')
    .replaceAll('?..', '?.')
    .replace(/(__probe\.at|__watch\.\w+)(\(\.\.\.\))?/g, '(...)');
}
