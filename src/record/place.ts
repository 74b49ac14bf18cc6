import { claimHeap } from '../support/heap-limit.js';
import { READ, WRITE } from '../trace/events.js';
import { arrayHandle, findPlace, placeOf, shown, structHandle } from './handles.js';
import { claimStep } from './step-claim.js';
import { alike, f32, nameOf } from './types.js';
import type { ArrayLayout, Layout, StructLayout } from './types.js';

/** Roughly what a place and each of its members take of Node's heap. */
const PLACE_BYTES = 256;
const MEMBER_BYTES = 16;

/** Told of each access to a number, flag or pointer. */
export interface Observer {
  /** False during `setup` and `verify`, when it need not be told. */
  readonly inThread: boolean;
  /** A write also gives the old value and the new. */
  access(op: number, place: Place, index: number, size: number, before?: unknown, after?: unknown): void;
  /** A live attempt may see memory as it was before another thread freed it. */
  readonly isPlanning?: boolean;
  allocated(place: Place): void;
  freed(place: Place): void;
  /** A write changed a value. */
  changed(): void;
  /** The running line is probably a mistake. */
  warn(text: string): void;
}

/** A struct or an array at an address. Workloads hold its `handle`, which looks like a plain object. */
export class Place {
  readonly handle: object;
  /** The global or the allocation that this is, or is inside. */
  readonly outermost: Place;
  /** A global is `fixed`, and so is a place inside another. */
  state: 'fixed' | 'allocated' | 'freed' = 'fixed';
  /** The sink's index of each member's symbol, once it has been accessed. */
  symbols: (number | undefined)[] | undefined = undefined;
  /** Members' values; for an inline struct or array, its handle. */
  readonly values: unknown[];
  readonly length: number;

  constructor(
    readonly observer: Observer,
    readonly layout: StructLayout | ArrayLayout,
    readonly address: number,
    readonly name: string,
    outermost?: Place,
  ) {
    this.outermost = outermost ?? this;
    this.length = layout.kind === 'struct' ? layout.fields.length : layout.length;
    claimHeap(PLACE_BYTES + MEMBER_BYTES * this.length);
    this.values = new Array(this.length);
    this.handle = layout.kind === 'struct' ? structHandle(this, layout) : arrayHandle(this);
  }

  get isFreed(): boolean {
    return this.outermost.state === 'freed';
  }

  typeAt(index: number): Layout {
    return this.layout.kind === 'struct' ? this.layout.fields[index].type : this.layout.element;
  }

  addressAt(index: number): number {
    const { layout } = this;
    return (
      this.address + (layout.kind === 'struct' ? layout.fields[index].offset : index * layout.element.size)
    );
  }

  nameAt(index: number): string {
    if (this.layout.kind === 'array') return `${this.name}[${index}]`;
    // The nameless struct is the box around a shared scalar.
    return this.layout.name ? `${this.name}.${this.layout.fields[index].name}` : this.name;
  }

  /** The member that a field's name or an array index stands for. */
  indexOf(key: PropertyKey): number {
    if (this.layout.kind === 'struct') {
      const { fields } = this.layout;
      for (let index = 0; index < fields.length; index++) if (fields[index].name === key) return index;
      throw new Error(`${this.name} has no field "${String(key)}".`);
    }
    const index = Number(key);
    if (Number.isInteger(index) && index >= 0 && index < this.length) return index;
    if (Number.isNaN(index) && key !== 'NaN' && key !== 'undefined') {
      throw new Error(`${this.name} is an array in the heap, and has no "${String(key)}".`);
    }
    throw new Error(`index ${String(key)} is out of range: ${this.name} has ${this.length} elements.`);
  }

  /** A large `setup` is mostly reads. This is kept short, so that V8 compiles it into the workload's own code. */
  read(index: number, op = READ): unknown {
    const value = this.values[index];
    if (value === undefined || this.observer.inThread || this.isFreed) return this.readObserved(index, op);
    claimStep();
    return value;
  }

  private readObserved(index: number, op: number): unknown {
    if (this.isFreed && !this.observer.isPlanning)
      throw new Error(`${this.nameAt(index)} is read after it was freed.`);
    const type = this.typeAt(index);
    if (type.kind === 'struct' || type.kind === 'array') return this.inline(index, type);
    this.observer.access(op, this, index, type.width);
    return this.values[index] ?? type.zero;
  }

  write(index: number, value: unknown): void {
    if (this.isFreed && !this.observer.isPlanning)
      throw new Error(`${this.nameAt(index)} is written after it was freed.`);
    const type = this.typeAt(index);
    if (type.kind === 'struct' || type.kind === 'array') return placeOf(this.read(index)).assign(value);
    if (type.kind === 'scalar') {
      if (!type.fits(value))
        throw new Error(`${this.nameAt(index)} (${type.name}) cannot hold ${shown(value)}.`);
      if (type.fits === (f32 as typeof type).fits) value = Math.fround(value as number);
    } else if (value !== null) {
      const target = findPlace(value);
      if (!target || !alike(type.target(), target.layout)) {
        throw new Error(
          `${this.nameAt(index)} cannot point to ${shown(value)}. It takes null or a heap ${nameOf(type.target())}.`,
        );
      }
    }
    this.observer.access(WRITE, this, index, type.width, this.values[index], value);
    if ((this.values[index] ?? type.zero) !== value) this.observer.changed();
    this.values[index] = value;
  }

  /** The members as they are, with no access recorded: printing a struct must not change the trace. */
  peek(): object {
    const members = Array.from(this.values, (value, index) => {
      const type = this.typeAt(index);
      return 'zero' in type ? (value ?? type.zero) : (value ?? this.inline(index, type));
    });
    if (this.layout.kind === 'array') return members;
    return Object.fromEntries(this.layout.fields.map(({ name }, index) => [name, members[index]]));
  }

  private inline(index: number, type: StructLayout | ArrayLayout): unknown {
    return (this.values[index] ??= new Place(
      this.observer,
      type,
      this.addressAt(index),
      this.nameAt(index),
      this.outermost,
    ).handle);
  }

  /** Copies in, member by member, a plain object or array or another one from the heap. */
  assign(source: unknown): void {
    if (typeof source !== 'object' || source === null) {
      throw new Error(`${this.name} is an inline ${nameOf(this.layout)}, and cannot hold ${shown(source)}.`);
    }
    for (const key of Object.keys(source)) this.write(this.indexOf(key), Reflect.get(source, key));
  }
}
