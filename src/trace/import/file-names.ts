import { basename } from 'node:path';

export const STANDARD_INPUT = '-';

function stemOf(path: string): string {
  if (path === STANDARD_INPUT) return 'stdin';
  return basename(path).replace(/(\.(csv|tsv|txt|arrows?|ipc|feather))?(\.gz)?$/i, '');
}

/** `runs/yada.csv.gz` holds the trace `yada`, and so do `yada-0.csv` and `yada-1.csv`. */
export function traceNameOf(paths: readonly string[]): string {
  const stems = paths.map(stemOf);
  let name = stems[0];
  while (!stems.every((stem) => stem.startsWith(name))) name = name.slice(0, -1);
  if (name !== stems[0]) name = name.replace(/[\s._-]*\d*$/, '');
  return /^\.*$/.test(name) ? 'imported' : name;
}

/**
 * The thread id of each file, for tables that have none. It is the number in which alone the paths differ, since a
 * shell lists `t10` before `t2`; failing that, the file's place.
 */
export function threadIdsOf(paths: readonly string[]): string[] {
  const parts = paths.map((path) => path.split(/(\d+)/));
  const differing = parts[0].flatMap((part, i) => (parts.some((other) => other[i] !== part) ? [i] : []));
  const [at] = differing;
  if (differing.length === 1 && at % 2 === 1 && parts.every(({ length }) => length === parts[0].length)) {
    const ids = parts.map((each) => String(BigInt(each[at])));
    if (new Set(ids).size === ids.length) return ids;
  }
  return paths.map((_, i) => String(i));
}
