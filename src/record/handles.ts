// The objects through which a workload reaches the heap. They look like plain structs and arrays.
import { inspect } from 'node:util';
import type { Place } from './place.js';
import { probe } from './probe.js';
import { ARRAY_METHODS } from './types.js';
import type { StructLayout } from './types.js';

const PLACE = Symbol('place');

export function findPlace(handle: unknown): Place | undefined {
  return (handle as { [PLACE]?: Place } | null | undefined)?.[PLACE];
}

export function shown(value: unknown): string {
  return findPlace(value)?.name ?? inspect(value, { depth: 0, breakLength: Infinity });
}

export function placeOf(handle: unknown): Place {
  const place = findPlace(handle);
  if (!place) throw new Error(`${shown(handle)} is not a struct, array or scalar in the heap.`);
  return place;
}

/** What JavaScript makes of a handle in arithmetic or text. As a number it would be NaN, in silence. */
function primitiveOf(handle: object, hint: string): string {
  if (hint !== 'number') return '[object Object]';
  throw new Error(`${placeOf(handle).name} is not a number: use one of its fields or elements.`);
}

class SharedStruct {
  [Symbol.toPrimitive](hint: string): string {
    return primitiveOf(this, hint);
  }

  [inspect.custom](): unknown {
    return placeOf(this).peek();
  }
}

class SharedScalar extends SharedStruct {
  override [Symbol.toPrimitive](hint: string): string {
    if (hint === 'string') return `<scalar ${placeOf(this).name} without .value>`;
    throw withoutValue(this);
  }
}

export function isScalar(value: unknown): boolean {
  return typeof value === 'object' && value instanceof SharedScalar;
}

export function withoutValue(scalar: unknown): Error {
  return new Error(
    `the scalar "${placeOf(scalar).name}" is used without ".value", which reads or writes it.`,
  );
}

/**
 * By a field's index, for all structs. If two types that start with the same field had accessors of their own, V8 would
 * make every struct of the second a hash table, several times as slow and as large.
 */
const accessors: PropertyDescriptor[] = [];

function accessorsOf(index: number): PropertyDescriptor {
  return (accessors[index] ??= {
    enumerable: true,
    get(this: { [PLACE]: Place }) {
      return this[PLACE].read(index);
    },
    set(this: { [PLACE]: Place }, value: unknown) {
      this[PLACE].write(index, value);
    },
  });
}

/** Fields are own properties, so that spreading or comparing a struct sees them. */
export function structHandle(place: Place, { name, fields }: StructLayout): object {
  const handle = name ? new SharedStruct() : new SharedScalar();
  Object.defineProperty(handle, PLACE, { value: place });
  for (let i = 0; i < fields.length; i++) Object.defineProperty(handle, fields[i].name, accessorsOf(i));
  return Object.preventExtensions(handle);
}

const METHODS = new Set<string | symbol>([...ARRAY_METHODS, Symbol.iterator]);
/** What `await`, JSON and assertions ask of any object. */
const ASKED_OF_ALL = new Set(['then', 'toJSON', 'constructor', 'href', 'toString', 'valueOf']);
const NINE = 57;

class Elements implements Iterator<unknown> {
  private index = 0;

  constructor(
    private readonly place: Place,
    private readonly site: number,
  ) {}

  next(): IteratorResult<unknown> {
    if (this.index === this.place.length) return { value: undefined, done: true };
    probe.site = this.site;
    return { value: this.place.read(this.index++), done: false };
  }
}

/** With a `site`, every access counts for that line: other lines run between the steps of a `map` or a `for`. */
class SharedArray {
  constructor(
    readonly place: Place,
    readonly site: number,
  ) {}

  holds(key: string | symbol): boolean {
    return typeof key === 'string' && Number.isInteger(+key) && +key >= 0 && +key < this.place.length;
  }

  get(key: string | symbol): unknown {
    const { place } = this;
    // An index starts with a digit, and is by far the commonest key.
    if (typeof key === 'symbol' || key.charCodeAt(0) > NINE) {
      if (key === 'length') return place.length;
      if (key === PLACE) return place;
      if (METHODS.has(key)) return (...args: unknown[]) => this.call(key, args);
      if (typeof key === 'symbol' || ASKED_OF_ALL.has(key)) return Reflect.get(this, key);
    }
    if (this.site) probe.site = this.site;
    return place.read(place.indexOf(key));
  }

  call(method: string | symbol, args: unknown[]): unknown {
    if (method === Symbol.iterator) return new Elements(this.place, probe.site);
    if (method === 'copyWithin') return this.copyWithin(...(args as [number, number?, number?]));
    const view = arrayHandle(this.place, probe.site);
    const result = Reflect.get(Array.prototype, method).apply(view, args);
    return result === view ? this.place.handle : result;
  }

  /** Array's own would do, but goes through three traps an element. */
  copyWithin(target: number, start = 0, end = this.place.length): object {
    const { place } = this;
    const [to, from, stop] = [target, start, end].map((at) => {
      const index = Math.trunc(at) || 0;
      return index < 0 ? Math.max(place.length + index, 0) : Math.min(index, place.length);
    });
    const count = Math.min(stop - from, place.length - to);
    const backwards = from < to && to < from + count;
    for (let step = 0; step < count; step++) {
      const i = backwards ? count - 1 - step : step;
      place.write(to + i, place.read(from + i));
    }
    return place.handle;
  }

  [Symbol.toPrimitive](hint: string): string {
    return primitiveOf(this, hint);
  }

  toJSON(this: Iterable<unknown>): unknown[] {
    return [...this];
  }

  [inspect.custom](): unknown {
    return placeOf(this).peek();
  }
}

const ARRAY_TRAPS: ProxyHandler<SharedArray> = {
  get: (target, key) => target.get(key),
  set({ place, site }, key, value) {
    if (site) probe.site = site;
    place.write(place.indexOf(key), value);
    return true;
  },
  has: (target, key) => target.holds(key),
  ownKeys: ({ place }) => Array.from({ length: place.length }, (_, index) => String(index)),
  getOwnPropertyDescriptor: (target, key) =>
    target.holds(key) ? { enumerable: true, configurable: true, get: () => target.get(key) } : undefined,
};

export function arrayHandle(place: Place, site = 0): object {
  return new Proxy(new SharedArray(place, site), ARRAY_TRAPS);
}
