import type { Random } from '../support/random.js';
import { findPlace, placeOf } from './handles.js';
import { Place } from './place.js';
import type { Observer } from './place.js';
import { hasSurplus, surplusText } from './surplus.js';
import { array, checkName, checkType, roundUp } from './types.js';
import type { ArrayLayout, Layout, SharedArray, SharedScalar, StructLayout, Type } from './types.js';
import type { Context, Heap, Initial } from './workload.js';

const GLOBALS_START = 0x1000_0000;
const ARENAS_START = 0x7f00_0000_0000;
/** Arenas grow by chunks of one address range, so that they spread over a shared cache's sets. */
const CHUNK = 16_384;
/**
 * Left between chunks, or each thread's n-th object would fall in the same L1 set. It is an odd number of 64-byte
 * lines, so that chunks start in every set in turn, and more than the longest line.
 */
const STAGGER = 320;
const MALLOC_ALIGN = 16;

/** What all arenas of a recording share. */
export class AddressSpace {
  private top = ARENAS_START;
  private readonly globals = new Set<string>();
  private readonly counts = new Map<string, number>();

  constructor(
    readonly observer: Observer,
    readonly threads: number,
  ) {}

  reserve(bytes: number, align: number): number {
    const start = roundUp(this.top, align);
    this.top = start + bytes + STAGGER;
    return start;
  }

  /** Allocations and globals share one space of names, or `node[0]` could mean two things. */
  claim(name: string): void {
    if (this.globals.has(name)) throw new Error(`there is already a global named "${name}".`);
    if (this.counts.has(name)) throw new Error(`"${name}" already names an allocated type.`);
    this.globals.add(name);
  }

  nextName(stem: string): string {
    if (this.globals.has(stem)) throw new Error(`"${stem}" names both a global and an allocated type.`);
    const count = this.counts.get(stem) ?? 0;
    this.counts.set(stem, count + 1);
    return `${stem}[${count}]`;
  }
}

function aggregate(what: string, type: Layout): StructLayout | ArrayLayout {
  checkType(what, type);
  if (type.kind === 'struct' || type.kind === 'array') return type;
  throw new Error(`${what} takes a struct or an array type.`);
}

function stemOf(type: Layout): string {
  if (type.kind === 'array') return `${stemOf(type.element)}-array`;
  return type.kind === 'pointer' ? 'pointer' : type.name;
}

function sizeClass(type: Layout): string {
  return `${stemOf(type)} ${type.size} ${type.align}`;
}

/** The random numbers and the arena of one thread, or of `setup`. */
export class Arena implements Context {
  readonly threads: number;
  private next = 0;
  private end = 0;
  private readonly freeLists = new Map<string, Place[]>();

  constructor(
    protected readonly space: AddressSpace,
    private readonly numbers: Random,
  ) {
    this.threads = space.threads;
  }

  random(bound: number, ...surplus: unknown[]): number {
    this.refuseSurplus('random(bound)', surplus, ' For a range, use low + random(high - low).');
    if (!Number.isInteger(bound) || bound < 1 || bound > 2 ** 32) {
      throw new Error(`random needs a whole bound from 1 to ${2 ** 32}, not ${bound}.`);
    }
    return this.numbers.below(bound);
  }

  fraction(...surplus: unknown[]): number {
    this.refuseSurplus('fraction()', surplus);
    return this.numbers.fraction();
  }

  chance(probability: number, ...surplus: unknown[]): boolean {
    this.refuseSurplus('chance(probability)', surplus);
    if (!(probability >= 0 && probability <= 1))
      throw new Error(`a chance is from 0 to 1, not ${probability}.`);
    return this.fraction() < probability;
  }

  pick<T>(items: ArrayLike<T>, ...surplus: unknown[]): T {
    this.refuseSurplus('pick(items)', surplus);
    const place = findPlace(items);
    const { length } = place?.layout.kind === 'array' ? place : items;
    if (!length) throw new Error('there is nothing to pick from.');
    const index = this.random(length);
    return place ? (place.read(index) as T) : items[index];
  }

  alloc<T extends object>(type: Type<T>, initial?: Initial<T>, ...surplus: unknown[]): T {
    this.warnOfSurplus('alloc(type, first)', surplus);
    const layout = aggregate('alloc', type);
    // Reused memory keeps its name, so that an address has one symbol throughout a trace.
    const { address, name } = this.reuse(layout) ?? {
      address: this.carve(layout),
      name: this.space.nextName(stemOf(layout)),
    };
    const place = new Place(this.space.observer, layout, address, name);
    place.state = 'allocated';
    this.space.observer.allocated(place);
    if (initial !== undefined) place.assign(initial);
    return place.handle as T;
  }

  free(allocation: object, ...surplus: unknown[]): void {
    this.warnOfSurplus('free(allocation)', surplus);
    const place = placeOf(allocation);
    if (place.state === 'fixed' || place.observer !== this.space.observer)
      throw new Error(`${place.name} did not come from alloc.`);
    if (place.isFreed) throw new Error(`${place.name} is freed twice.`);
    place.state = 'freed';
    this.space.observer.freed(place);
    this.recycle(place);
  }

  /** For calls whose result is not what the surplus arguments ask for. */
  protected refuseSurplus(signature: string, surplus: readonly unknown[], advice = ''): void {
    if (hasSurplus(surplus)) throw new Error(surplusText(signature, surplus.length) + advice);
  }

  /** For calls whose surplus may be a harmless label, as in `t.syscall('write')`. */
  protected warnOfSurplus(signature: string, surplus: readonly unknown[]): void {
    if (hasSurplus(surplus)) this.space.observer.warn(surplusText(signature, surplus.length));
  }

  protected recycle(place: Place): void {
    const key = sizeClass(place.layout);
    if (!this.freeLists.get(key)?.push(place)) this.freeLists.set(key, [place]);
  }

  private reuse(layout: Layout): Place | undefined {
    return this.freeLists.size === 0 ? undefined : this.freeLists.get(sizeClass(layout))?.pop();
  }

  private carve(layout: Layout): number {
    const size = Math.max(layout.size, 1);
    const align = Math.max(layout.align, MALLOC_ALIGN);
    let address = roundUp(this.next, align);
    if (address + size > this.end) {
      const bytes = roundUp(size, CHUNK);
      address = this.space.reserve(bytes, align);
      this.end = address + bytes;
    }
    this.next = address + size;
    return address;
  }
}

export class SetupHeap extends Arena implements Heap {
  private top = GLOBALS_START;

  scalar<T>(name: string, type: Type<T>, initial?: T, ...surplus: unknown[]): SharedScalar<T> {
    this.warnOfSurplus('heap.scalar(name, type, first)', surplus);
    const { size, align } = checkType('heap.scalar', type);
    const fields = [{ name: 'value', offset: 0, type }];
    const place = this.declare(name, { kind: 'struct', name: '', fields, size, align });
    if (initial !== undefined) place.write(0, initial);
    return place.handle as SharedScalar<T>;
  }

  struct<T extends object>(name: string, type: Type<T>, initial?: Initial<T>, ...surplus: unknown[]): T {
    this.warnOfSurplus('heap.struct(name, type, first)', surplus);
    const place = this.declare(name, aggregate('heap.struct', type));
    if (initial !== undefined) place.assign(initial);
    return place.handle as T;
  }

  array<T>(
    name: string,
    element: Type<T>,
    length: number,
    initial?: (index: number) => Initial<T>,
    ...surplus: unknown[]
  ): SharedArray<T> {
    this.warnOfSurplus('heap.array(name, type, length, first)', surplus);
    const place = this.declare(name, aggregate('heap.array', array(element, length)));
    if (initial !== undefined && typeof initial !== 'function') {
      throw new Error('the first values of heap.array come from a function: (index) => value.');
    }
    if (initial) for (let i = 0; i < length; i++) place.write(i, initial(i));
    return place.handle as SharedArray<T>;
  }

  private declare(name: string, layout: StructLayout | ArrayLayout): Place {
    this.space.claim(checkName(name));
    const address = roundUp(this.top, layout.align);
    this.top = address + layout.size;
    return new Place(this.space.observer, layout, address, name);
  }
}
