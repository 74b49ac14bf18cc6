/** The exported functions that workloads call. The methods of `t` and `heap` check their own arguments. */
export const PARAMETERS = new Map([
  ['defineWorkload', ['workload']],
  ['struct', ['name', 'fields']],
  ['array', ['type', 'length']],
  ['pointer', ['target']],
  ['padded', ['type', 'bytes']],
  ['choice', ['words', 'help']],
  ['flag', ['default', 'help']],
  ['integer', ['default', 'help', 'range']],
  ['real', ['default', 'help', 'range']],
  ['powerOfTwo', ['default', 'help', 'range']],
]);

/** What `forEach`, `map` and `Array.from` pass to a callback does not count. */
export function hasSurplus(surplus: readonly unknown[]): boolean {
  if (surplus.length === 0 || surplus[0] === undefined) return false;
  const collection = surplus.at(-1) as Partial<unknown[]> | null;
  return !(surplus.length > 1 && typeof collection?.forEach === 'function');
}

export function surplusText(signature: string, count: number): string {
  return `${signature} is given ${count === 1 ? 'an argument' : `${count} arguments`} that it does not take.`;
}
