// Node aborts when its heap is full, with no error to catch, so whatever grows with the input asks here first.
import { InputError } from './errors.js';

/** By default, no more than this part of V8's limit is set aside for new objects. */
const YOUNG_SHARE = 0.1;
const BYTES_PER_LOOK = 1 << 18;
/** The rest is for a table that doubles, and for garbage that outlives a collection. */
const COLLECT_SHARE = 2 / 3;
/** Well below that, so that collections stay rare. */
const LIVE_SHARE = 1 / 2;

let untilLook = BYTES_PER_LOOK;
let limit: number | undefined;

/** Loaded late, since it would slow every start. */
function v8(): typeof import('node:v8') {
  return process.getBuiltinModule('node:v8');
}

/** How much Node lets lasting objects take. V8 only tells the sum with new ones, whose room differs by version. */
export function heapLimit(): number {
  if (limit !== undefined) return limit;
  const total = v8().getHeapStatistics().heap_size_limit;
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  const megabytes = Number([...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1]);
  return (limit = megabytes > 0 ? Math.min(megabytes * 2 ** 20, total) : (1 - YOUNG_SHARE) * total);
}

export function moreHeapAdvice(): string {
  return `give Node more memory: NODE_OPTIONS=--max-old-space-size=${Math.ceil(heapLimit() / 2 ** 19)}`;
}

/** Whoever knows the file and the place catches this, and says them. */
export class HeapFull extends InputError {
  constructor() {
    super(
      `the names of sites and symbols, or the tokens, are filling the memory. Use fewer, or ${moreHeapAdvice()}`,
    );
  }
}

function collectGarbage(): void {
  v8().setFlagsFromString('--expose-gc');
  (process.getBuiltinModule('node:vm').runInNewContext('gc') as () => void)();
}

/** Throws `HeapFull` unless about so many more bytes fit. */
export function claimHeap(bytes: number): void {
  if ((untilLook -= bytes) <= 0) lookAtHeap(bytes);
}

/** Apart, since its closure would cost every claim an allocation. */
function lookAtHeap(bytes: number): void {
  untilLook = BYTES_PER_LOOK;
  const share = (): number => (v8().getHeapStatistics().used_heap_size + bytes) / heapLimit();
  if (share() < COLLECT_SHARE) return;
  collectGarbage();
  if (share() > LIVE_SHARE) throw new HeapFull();
}
