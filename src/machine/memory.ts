import { NONE, type Placement, WRITABLE } from './cache.js';
import type { MachineConfig } from './config.js';
import { Directory } from './directory.js';
import { Homes, type Trip } from './homes.js';
import { Network } from './network.js';
import { type CachesView, type Counts, PrivateLevels } from './private-levels.js';
import { type NewTags, type SharedLevel, sharedLevels } from './shared-levels.js';

/** What an access needs: a copy (GETS), the only copy (GETX), or the only copy, to change it. */
export const COPY = 0;
export const OWNERSHIP = 1;
export const STORE = 2;
export type Need = typeof COPY | typeof OWNERSHIP | typeof STORE;

/** How data gets from one core to another: straight from cache to cache, or only by way of the line's home. */
export type Route = 'direct' | 'home';

/** Told of what happens to the private caches. It has no say in it. */
export interface L1Watcher {
  beforeLookUp(core: number, line: number): void;
  /** A line of a core's L1 is about to be changed by something other than an access. */
  beforeChange(core: number, line: number): void;
}

/** The memory as a mechanism sees it. */
export type MemoryView = Omit<Memory, 'caches' | 'counts' | 'watcher' | 'waited'> & {
  readonly caches: readonly CachesView[];
};

export interface MemorySetup {
  readonly config: MachineConfig;
  readonly cores: number;
  /** For each line id, the low 32 bits of its address over the line size. */
  readonly numbers: Int32Array;
  readonly placement: Placement;
  readonly seed: number;
  readonly clock: { readonly now: number };
  readonly newTags?: NewTags;
}

/** The coherent memory system. A request takes effect at once, and returns its cycles, those in its line's queue included. */
export class Memory {
  readonly config: MachineConfig;
  readonly seed: number;
  readonly counts: Counts = {
    l1: { accesses: 0, misses: 0 },
    l2: { accesses: 0, misses: 0 },
    l3: { accesses: 0, misses: 0 },
  };
  readonly caches: readonly PrivateLevels[];
  readonly directory: Directory;
  readonly homes: Homes;
  readonly network: Network;
  readonly shared: SharedLevel;
  readonly numbers: Int32Array;
  readonly hitLatency: number;
  /** Cycles to miss in every private level. */
  readonly missLatency: number;
  /** Cycles for a core to answer a forwarded request: those of its last private level. */
  readonly snoopLatency: number;
  readonly directoryLatency: number;
  readonly isBus: boolean;
  /** The protocol may choose, before the first access. A bus has only one. */
  route: Route = 'direct';
  /** The request in hand, if it has waited in its line's queue, and for how long. The engine sets it. */
  readonly waited = { core: NONE, line: NONE, cycles: 0 };
  watcher: L1Watcher | undefined = undefined;
  private readonly clock: MemorySetup['clock'];

  constructor({ config, cores, numbers, placement, seed, clock, newTags }: MemorySetup) {
    this.config = config;
    this.seed = seed;
    this.numbers = numbers;
    this.clock = clock;
    this.caches = Array.from(
      { length: cores },
      () => new PrivateLevels(config, this.counts, numbers, placement),
    );
    this.directory = new Directory(numbers.length, cores);
    this.homes = new Homes(numbers.length, config.coherence.latency);
    this.network = new Network(config, cores, numbers);
    this.shared = sharedLevels(config, this.counts, numbers, placement, seed, newTags);
    const latencies = [config.l1, config.l2, config.l3].flatMap((c) => (c && !c.shared ? [c.latency] : []));
    this.hitLatency = config.l1.latency;
    this.missLatency = latencies.reduce((a, b) => a + b);
    this.snoopLatency = latencies[latencies.length - 1];
    this.directoryLatency = config.coherence.latency;
    this.isBus = config.coherence.kind === 'bus';
  }

  /** From now on, the core's last private level replaces these lines only if a set has no others. */
  spare(core: number, isSpared: (line: number) => boolean): void {
    this.caches[core].isSpared = isSpared;
  }

  holds(core: number, line: number): boolean {
    return this.caches[core].holds(line);
  }

  /** Whether the core's own caches can serve an access, so that no request leaves it. */
  permits(core: number, line: number, exclusive: boolean): boolean {
    return (!exclusive || this.directory.ownerOf(line) === core) && this.holds(core, line);
  }

  access(core: number, line: number, need: Need): number {
    this.watcher?.beforeLookUp(core, line);
    const caches = this.caches[core];
    const { l1 } = caches;
    const number = this.numbers[line];
    const first = l1.firstOf(l1.setOf(line, number));
    this.counts.l1.accesses++;
    if (l1.promote(first, line << 1, ~WRITABLE) !== NONE) return this.hit(core, line, need, first);
    this.counts.l1.misses++;
    const beyond = caches.hasOuter ? caches.lookBeyondL1(line, number) : NONE;
    const cycles =
      beyond === NONE || (need !== COPY && this.directory.ownerOf(line) !== core)
        ? this.request(core, line, need !== COPY, beyond !== NONE, this.missLatency)
        : this.hitLatency + beyond;
    if (need === STORE) this.directory.setOwner(line, core, true);
    caches.fill(line, number, need === STORE);
    if (caches.leftCore !== NONE) this.leave(core, caches.leftCore);
    return cycles;
  }

  private hit(core: number, line: number, need: Need, first: number): number {
    const caches = this.caches[core];
    const upgrades = need !== COPY && this.directory.ownerOf(line) !== core;
    const cycles = upgrades ? this.request(core, line, true, true, this.missLatency) : this.hitLatency;
    caches.forgetEvictions();
    if (need === STORE) {
      this.directory.setOwner(line, core, true);
      caches.l1.tags[first] |= WRITABLE;
    }
    return cycles;
  }

  /** Counts and installs a miss that a protocol of its own served. The directory is the caller's to update. */
  install(core: number, line: number): void {
    this.watcher?.beforeLookUp(core, line);
    const caches = this.caches[core];
    const number = this.numbers[line];
    this.counts.l1.accesses++;
    this.counts.l1.misses++;
    if (caches.hasOuter) caches.lookBeyondL1(line, number);
    caches.fill(line, number, false);
    if (caches.leftCore !== NONE) this.leave(core, caches.leftCore);
  }

  /** Cycles from issuing a request to hearing from `responder`, through the line's home, if it meets no other. Changes nothing. */
  roundTrip(core: number, line: number, responder: number): number {
    const { network } = this;
    const home = network.homeOf(line, core);
    const onward = this.isBus ? 0 : network.distance(home, responder);
    const there = this.missLatency + network.distance(core, home) + this.directoryLatency + onward;
    return there + this.snoopLatency + network.distance(responder, core);
  }

  /** The way of a request that is answered after `roundTrip` cycles if it meets no other. */
  tripOf(core: number, line: number, roundTrip: number): Trip {
    const distance = this.network.distance(core, this.network.homeOf(line, core));
    const toHome = this.missLatency + distance;
    return { core, line, toHome, fromHome: roundTrip - toHome, distance };
  }

  /** The cycles from now to the answer of the request in hand, with its wait for the line. Changes nothing. */
  timeLeft({ core, line, toHome, fromHome }: Trip): number {
    const { now } = this.clock;
    return Math.max(
      1,
      this.homes.startOf(line, now - this.headStartOf(core, line) + toHome) + fromHome - now,
    );
  }

  /**
   * For a request that is refused, or that a protocol serves itself: it queues for its line, and blocks it as any
   * other does. Returns the cycles from now to its answer.
   */
  occupy(trip: Trip): number {
    const { now } = this.clock;
    return this.homes.serve(trip, now - this.headStartOf(trip.core, trip.line), now) - now;
  }

  private headStartOf(core: number, line: number): number {
    const { waited } = this;
    return core === waited.core && line === waited.line ? waited.cycles : 0;
  }

  /** Takes a line out of a core's caches and the directory, writing it back if it is dirty there. */
  evict(core: number, line: number): void {
    if (this.directory.ownerOf(line) === core) this.writeBack(line);
    this.invalidate(core, line);
  }

  /** Drops a speculatively written copy from L1. The level behind it has the old data. */
  discard(core: number, line: number): void {
    const caches = this.caches[core];
    if (caches.last === caches.l1) return this.evict(core, line);
    this.watcher?.beforeChange(core, line);
    caches.l1.remove(line, this.numbers[line]);
  }

  /** Cleans a dirty line. Its owner keeps it. */
  writeBack(line: number): void {
    if (!this.directory.isDirty(line)) return;
    const owner = this.directory.ownerOf(line);
    this.network.messages++;
    this.shared.write(line);
    this.directory.setOwner(line, owner, false);
    this.protect(owner, line);
  }

  /** Makes a core's buffered write the line's newest data. */
  takeOwnership(core: number, line: number): void {
    const { directory } = this;
    for (const other of directory.others(line, core)) this.invalidate(other, line);
    if (this.holds(core, line)) directory.setOwner(line, core, true);
    else this.shared.write(line);
  }

  /** As `takeOwnership`, by a GETX that is paid for. Returns the cycles to its last answer. */
  upgrade(core: number, line: number): number {
    const cycles = this.request(core, line, true, true, 0);
    this.takeOwnership(core, line);
    return cycles;
  }

  /** Lists a new sharer. A dirty owner writes the line back, and keeps a shared copy. */
  share(core: number, line: number): void {
    if (this.directory.isDirty(line)) this.writeBack(line);
    this.directory.addReader(line, core);
  }

  /** Makes the next store to a copy ask first. */
  protect(core: number, line: number): void {
    if (!this.caches[core].isWritable(line)) return;
    this.watcher?.beforeChange(core, line);
    this.caches[core].protect(line);
  }

  private invalidate(core: number, line: number): void {
    this.directory.unlist(line, core);
    this.drop(core, line);
  }

  /** Takes a line out of a core's caches, without a word to the directory. */
  drop(core: number, line: number): void {
    if (!this.holds(core, line)) return;
    this.watcher?.beforeChange(core, line);
    this.caches[core].remove(line);
  }

  /** A line has been put out of the core's last level. */
  private leave(core: number, victim: number): void {
    if (this.directory.isDirtyIn(victim, core)) {
      this.network.messages++;
      this.shared.write(victim);
    } else if (!this.isBus) {
      // Only a bus has no list that could go stale: its snoops see what the caches hold.
      return;
    }
    this.directory.unlist(victim, core);
  }

  /** A GETS or GETX, from now to its last answer. It leaves the core after `lookUp` cycles. */
  private request(core: number, line: number, exclusive: boolean, hasData: boolean, lookUp: number): number {
    const { network, directory, homes } = this;
    const { now } = this.clock;
    const home = network.wayHome(line, core);
    const distance = network.distance(core, home);
    const headStart = this.headStartOf(core, line);
    let start = now - headStart + lookUp + distance;
    if (this.isBus) start += network.queueForBus(start);
    start = homes.startOf(line, start);
    if (this.route === 'home' && !this.isBus) this.passOverCleanOwner(core, line);
    const owner = directory.ownerOf(line);
    let answer: number;
    if (owner === NONE || owner === core) {
      network.messages += 2;
      answer = hasData ? distance : this.shared.read(line) + distance;
    } else {
      network.messages++;
      answer = this.forward(core, line, home, owner, exclusive);
    }
    if (exclusive) answer = this.makeOwner(core, line, home, answer);
    else if (owner === NONE) directory.addReader(line, core);
    else this.share(core, line);
    const answeredAt = Math.max(start + this.directoryLatency + answer, now + (headStart > 0 ? 1 : 0));
    // The home hands out one more copy of a shared line, and need not hear that it has arrived.
    if (owner !== NONE || directory.ownerOf(line) !== NONE) homes.block(core, line, answeredAt, distance);
    // Cycles are small integers, which V8 should know.
    return (answeredAt - now) | 0;
  }

  /** The home has the data of a clean line, and so takes its owner for one more sharer. */
  private passOverCleanOwner(core: number, line: number): void {
    const owner = this.directory.ownerOf(line);
    if (owner !== NONE && owner !== core && !this.directory.isDirty(line))
      this.directory.addSharer(line, owner);
  }

  private forward(core: number, line: number, home: number, owner: number, exclusive: boolean): number {
    const { network } = this;
    const asked = (this.isBus ? 0 : network.send(home, owner)) + this.snoopLatency;
    if (!this.holds(owner, line)) {
      // The owner dropped it in silence, and answers CLEAN.
      this.directory.unlist(line, owner);
      return asked + network.send(owner, home) + this.shared.read(line) + network.send(home, core);
    }
    if (exclusive) {
      const dirty = this.directory.isDirty(line);
      this.invalidate(owner, line);
      this.directory.setOwner(line, core, dirty);
    }
    if (this.route === 'direct' || this.isBus) return asked + network.send(owner, core);
    // For a load, the way to the home is the owner's write-back, which `share` counts.
    return (
      asked +
      (exclusive ? network.send(owner, home) : network.distance(owner, home)) +
      network.send(home, core)
    );
  }

  /** Returns the cycles from the home to the last of `answer` and the acknowledgements. A bus needs none. */
  private makeOwner(core: number, line: number, home: number, answer: number): number {
    const { directory } = this;
    const acknowledged = directory.listsOther(line, core) ? this.invalidateSharers(core, line, home) : 0;
    directory.setOwner(line, core, directory.isDirty(line));
    return Math.max(answer, acknowledged);
  }

  private invalidateSharers(core: number, line: number, home: number): number {
    const { network, directory } = this;
    let slowest = 0;
    for (const other of directory.others(line, core)) {
      this.invalidate(other, line);
      if (this.isBus) continue;
      slowest = Math.max(slowest, network.send(home, other) + this.snoopLatency + network.send(other, core));
    }
    return slowest;
  }
}
