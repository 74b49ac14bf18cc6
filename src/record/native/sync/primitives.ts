import { READ, WRITE } from '../../../trace/events.js';
import { AccessFlag, Kind, type Naming, type Point, type StreamRecord } from '../records.js';
import { Units } from './units.js';

/** C++'s futures, and its latches, barriers and semaphores, make no call unless a thread has to sleep. */
const FUTURE = /\/atomic_futex\.h:/;
const COUNTER = /\/(latch|barrier|semaphore_base\.h):/;
const GUARD = 'guard variable for ';

type Role = 'future' | 'counter' | 'none';

const NOTHING: readonly Point[] = [];

/** The order that semaphores, pthread_once and the C++ library's atomics give, whether or not anyone slept. */
export class Primitives {
  private readonly semaphores = new Map<number, Units<Point>>();
  /** By address: the last record of each thread that set the object. */
  private readonly setters = new Map<number, Map<number, Point>>();
  /** By site. */
  private readonly roles: Role[] = [];

  constructor(private readonly naming: Naming) {}

  /** Whether a later record may wait for one that it has seen. */
  get isInUse(): boolean {
    return this.semaphores.size + this.setters.size > 0;
  }

  /** Returns what the record must wait for. */
  follow(record: StreamRecord): readonly Point[] {
    const { kind, address, detail } = record;
    if (kind === Kind.post) this.semaphoreOf(record).give(record, 1);
    else if (kind === Kind.take) return this.semaphoreOf(record).take(1);
    else if (kind === Kind.once && detail === 0) return this.settersOf(address);
    else if (kind === Kind.once) this.setters.set(address, new Map([[record.thread, record]]));
    else if (kind <= WRITE && detail & AccessFlag.atomic) return this.followAtomic(record);
    // A plain write constructs another object there.
    else if (kind === WRITE && this.setters.size > 0) this.setters.delete(address);
    return NOTHING;
  }

  private followAtomic(record: StreamRecord): readonly Point[] {
    const { kind, address, detail, thread } = record;
    const role = (this.roles[record.site] ??= this.roleOf(record));
    if (role === 'none') return NOTHING;
    if (kind === READ) return detail & AccessFlag.update ? NOTHING : this.settersOf(address);
    // A future's waiter only sets a bit to say that it sleeps.
    if (role === 'counter' || !(detail & AccessFlag.arithmetic))
      this.setters.set(address, (this.setters.get(address) ?? new Map<number, Point>()).set(thread, record));
    return NOTHING;
  }

  private roleOf(record: StreamRecord): Role {
    const { naming } = this;
    if (naming.isInHeader(record.site, FUTURE) || naming.symbolOf(record).startsWith(GUARD)) return 'future';
    return naming.isInHeader(record.site, COUNTER) ? 'counter' : 'none';
  }

  private settersOf(address: number): Point[] {
    return [...(this.setters.get(address)?.values() ?? [])];
  }

  /** A count that is not the expected one was set by sem_init, or outside the region of interest. */
  private semaphoreOf({ address, value }: StreamRecord): Units<Point> {
    let units = this.semaphores.get(address);
    if (units?.count !== value) this.semaphores.set(address, (units = new Units(value)));
    return units;
  }
}
