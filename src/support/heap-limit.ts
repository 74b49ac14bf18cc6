/** The part of Node's limit that is set aside for new objects. */
const YOUNG_BYTES = 48 << 20;

/** How much Node lets lasting objects take. Past that it aborts, with no error to catch. */
export function heapLimit(): number {
  // Loading this module would slow every start.
  const limit = process.getBuiltinModule('node:v8').getHeapStatistics().heap_size_limit;
  return Math.max(limit - YOUNG_BYTES, limit / 4);
}

export function moreHeapAdvice(): string {
  return `give Node more memory: NODE_OPTIONS=--max-old-space-size=${Math.ceil(heapLimit() / 2 ** 19)}`;
}
