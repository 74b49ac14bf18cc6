declare const VALUE: unique symbol;

interface Extent {
  /** Bytes from one array element to the next: C's `sizeof`. */
  readonly size: number;
  readonly align: number;
}

export interface ScalarLayout extends Extent {
  readonly kind: 'scalar';
  readonly name: string;
  /** Bytes that an access touches: the size less any padding. */
  readonly width: number;
  readonly zero: number | boolean;
  fits(value: unknown): boolean;
}

export interface PointerLayout extends Extent {
  readonly kind: 'pointer';
  readonly width: number;
  readonly zero: null;
  target(): Layout;
}

export interface Field {
  readonly name: string;
  readonly offset: number;
  readonly type: Layout;
}

export interface StructLayout extends Extent {
  readonly kind: 'struct';
  readonly name: string;
  /** Shared by a struct and its padded forms, so it also tells types apart. */
  readonly fields: readonly Field[];
}

export interface ArrayLayout extends Extent {
  readonly kind: 'array';
  readonly element: Layout;
  readonly length: number;
}

export type Layout = ScalarLayout | PointerLayout | StructLayout | ArrayLayout;

/** How values of type `T` lie in the simulated heap. */
export type Type<T> = Layout & { readonly [VALUE]?: { value: T } };

/** The values of a heap type: `ValueOf<typeof Account>`. */
export type ValueOf<L extends Type<unknown>> = NonNullable<L[typeof VALUE]>['value'];

export const ARRAY_METHODS = [
  'at',
  'copyWithin',
  'entries',
  'every',
  'fill',
  'filter',
  'find',
  'findIndex',
  'forEach',
  'includes',
  'indexOf',
  'keys',
  'map',
  'reduce',
  'slice',
  'some',
] as const;

/** An array in the heap. Its length is fixed, and costs no access to read. */
export interface SharedArray<T> extends Iterable<T>, Pick<T[], (typeof ARRAY_METHODS)[number]> {
  [index: number]: T;
  readonly length: number;
}

/** A number, flag or pointer on its own in the heap. */
export interface SharedScalar<T> {
  value: T;
}

const MAX_LENGTH = 2 ** 25;
const MAX_SIZE = 2 ** 36;

export function roundUp(bytes: number, align: number): number {
  return Math.ceil(bytes / align) * align;
}

function scalar(name: string, width: number, fits: (value: unknown) => boolean): ScalarLayout {
  return { kind: 'scalar', name, width, size: width, align: width, zero: 0, fits };
}

function whole(bits: number, signed: boolean): Type<number> {
  const end = 2 ** (signed ? bits - 1 : bits);
  const start = signed ? -end : 0;
  const fits = (n: unknown): boolean =>
    typeof n === 'number' && Number.isSafeInteger(n) && n >= start && n < end;
  return scalar(`${signed ? 'i' : 'u'}${bits}`, bits / 8, fits);
}

export const i8 = whole(8, true);
export const i16 = whole(16, true);
export const i32 = whole(32, true);
export const i64 = whole(64, true);
export const u8 = whole(8, false);
export const u16 = whole(16, false);
export const u32 = whole(32, false);
export const u64 = whole(64, false);
export const f32: Type<number> = scalar('f32', 4, (value) => typeof value === 'number');
export const f64: Type<number> = scalar('f64', 8, (value) => typeof value === 'number');
export const bool: Type<boolean> = {
  ...scalar('bool', 1, (value) => typeof value === 'boolean'),
  zero: false,
};

declare const MUTEX: unique symbol;

/** A lock in the heap, for `t.lock`, `t.lockShared` and `t.elide`. */
export interface Mutex {
  readonly [MUTEX]: true;
}

/** One word, which only the replay reads and writes. */
export const mutex: Type<Mutex> = { kind: 'struct', name: 'mutex', fields: [], size: 8, align: 8 };

export function checkType(what: string, type: Layout): Layout {
  if (typeof type?.size !== 'number' || typeof type.kind !== 'string') {
    throw new Error(`${what} needs a heap type, such as i64, struct(...) or pointer(() => ...).`);
  }
  return type;
}

/** Names are kept plain so that dots and brackets in a symbol always mean fields and indices. */
export function checkName(name: string): string {
  if (typeof name !== 'string' || !/^[\p{L}_$][\p{L}\p{N}_$-]*$/u.test(name)) {
    throw new Error(`a name is needed here, of letters, digits, "_" and "-", not ${JSON.stringify(name)}.`);
  }
  return name;
}

/** Fields in the order given, each at its natural alignment. Allocated ones are named `name[0]`, `name[1]`... */
export function struct<T extends object>(name: string, members: { [K in keyof T]: Type<T[K]> }): Type<T> {
  checkName(name);
  let end = 0;
  let align = 1;
  const fields = Object.entries<Layout>(members).map(([field, type]) => {
    const offset = roundUp(end, checkType(`${name}.${checkName(field)}`, type).align);
    end = offset + type.size;
    align = Math.max(align, type.align);
    return { name: field, offset, type };
  });
  return { kind: 'struct', name, fields, size: roundUp(end, align), align };
}

/** Elements side by side, inline wherever the array is. */
export function array<T>(element: Type<T>, length: number): Type<SharedArray<T>> {
  if (!Number.isInteger(length) || length < 0 || length > MAX_LENGTH) {
    throw new Error(`an array's length is a whole number from 0 to ${MAX_LENGTH}, not ${length}.`);
  }
  const size = checkType('an array', element).size * length;
  if (size > MAX_SIZE) throw new Error(`an array of ${size} bytes is too large; the limit is ${MAX_SIZE}.`);
  return { kind: 'array', element, length, size, align: element.align };
}

/** Eight bytes that point to a struct or an array, or are null. A function lets a type point to itself. */
export function pointer<T extends object>(target: () => Type<T>): Type<T | null> {
  if (typeof target !== 'function') throw new Error('pointer takes a function: pointer(() => Node).');
  let known: Layout | undefined;
  const resolve = (): Layout => (known ??= checkType('a pointer', target()));
  return { kind: 'pointer', width: 8, size: 8, align: 8, zero: null, target: resolve };
}

/** The same type, aligned to `bytes` and padded to a multiple of them: by default, alone on its cache lines. */
export function padded<T>(type: Type<T>, bytes = 64): Type<T> {
  if (!Number.isInteger(Math.log2(bytes)) || bytes < 1 || bytes > 2 ** 24) {
    throw new Error(`padding is a power of two from 1 to ${2 ** 24}, not ${bytes}.`);
  }
  const align = Math.max(checkType('padded', type).align, bytes);
  return { ...type, align, size: roundUp(type.size, align) };
}

export function nameOf(type: Layout): string {
  if (type.kind === 'array') return `array of ${nameOf(type.element)}`;
  return type.kind === 'pointer' ? 'pointer' : type.name;
}

/** Whether a pointer to one type may hold the other. Padding and the lengths of arrays do not matter. */
export function alike(a: Layout, b: Layout): boolean {
  if (a.kind === 'struct') return b.kind === 'struct' && a.fields === b.fields;
  if (a.kind === 'array') return b.kind === 'array' && alike(a.element, b.element);
  return a.kind === b.kind && nameOf(a) === nameOf(b);
}
