/**
 * An empty array for objects, on a hot path. V8 takes a plain `[]` for one of integers, and stops optimising a
 * `push` that has met both kinds.
 */
export function emptyList<T extends object>(): T[] {
  const list: (T | undefined)[] = [undefined];
  list.pop();
  return list as T[];
}
