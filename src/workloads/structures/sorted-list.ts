// A sorted, singly linked list of pointers that knows its size: the container that STAMP uses most.
import { i64, pointer, struct } from 'htm-trace';
import type { Context, Thread, Type } from 'htm-trace';

/** A thread, or `setup`, whose work takes no time. */
export type Caller = Context & Partial<Pick<Thread, 'work'>>;

/** Estimated instructions of a call to `malloc` or `free`, and of any other call with its frame. */
export const ALLOCATE = 30;
export const CALL = 12;

interface Link<T> {
  item: T | null;
  next: Link<T> | null;
}
export interface List<T> {
  next: Link<T> | null;
  size: number;
}

/** The type of the lists of one kind of item, and their operations. */
export class SortedLists<T extends object> {
  readonly type: Type<List<T>>;
  private readonly link: Type<Link<T>>;

  constructor(
    name: string,
    item: () => Type<T>,
    private readonly compare: (t: Caller, a: T, b: T) => number,
  ) {
    const next: Type<Link<T> | null> = pointer(() => this.link);
    this.link = struct<Link<T>>(`${name}-link`, { item: pointer(item), next });
    this.type = struct<List<T>>(`${name}-list`, { next, size: i64 });
  }

  create(t: Caller): List<T> {
    t.work?.(CALL + ALLOCATE);
    return t.alloc(this.type, { next: null, size: 0 });
  }

  /** The item that compares equal to `like`. */
  find(t: Caller, list: List<T>, like: T): T | null {
    return this.seek(t, list, like).equal?.item ?? null;
  }

  /** Adds the item unless an equal one is there, and tells whether it did. */
  insert(t: Caller, list: List<T>, item: T): boolean {
    const { before, equal } = this.seek(t, list, item);
    if (equal) return false;
    t.work?.(ALLOCATE);
    before.next = t.alloc(this.link, { item, next: before.next });
    list.size += 1;
    return true;
  }

  remove(t: Caller, list: List<T>, item: T): void {
    const { before, equal } = this.seek(t, list, item);
    if (!equal) return;
    before.next = equal.next;
    list.size -= 1;
    t.work?.(ALLOCATE);
    t.free(equal);
  }

  /** Frees the list, but not its items. */
  destroy(t: Caller, list: List<T>): void {
    for (let link = list.next; link;) {
      const { next } = link;
      t.work?.(ALLOCATE);
      t.free(link);
      link = next;
    }
    list.size = 0;
    t.work?.(CALL + ALLOCATE);
    t.free(list);
  }

  private seek(t: Caller, list: List<T>, like: T): { before: List<T> | Link<T>; equal: Link<T> | null } {
    t.work?.(CALL);
    let before: List<T> | Link<T> = list;
    for (let link = list.next; link; link = link.next) {
      t.work?.(CALL);
      const order = this.compare(t, link.item as T, like);
      if (order === 0) return { before, equal: link };
      if (order > 0) break;
      before = link;
    }
    return { before, equal: null };
  }
}

export function* itemsOf<T>(list: List<T>): Generator<T> {
  for (let link = list.next; link; link = link.next) yield link.item as T;
}
