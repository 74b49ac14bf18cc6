import { type Abort, type Clash, type Reason } from '../../../engine/abort.js';
import { Bucket } from '../../../engine/buckets.js';
import type { Access, Core, Task } from '../../../engine/core.js';
import { NEWEST } from '../../../engine/history.js';
import { Party, PUBLISHED } from '../../../engine/party.js';
import { FIRST_TOUCH, SHARED_WRITE } from '../../../engine/program/segment.js';
import type { Promises } from '../../../engine/promises.js';
import type { Simulation } from '../../../engine/simulation.js';
import { type Counters, NOT_YET, type Part, type Protocol, type Watch } from '../../../engine/slots.js';
import { NONE } from '../../../machine/cache.js';
import { COPY, STORE } from '../../../machine/memory.js';
import { type Granularity, shiftOf } from '../../granularity.js';
import { discardWrites } from '../versioning.js';
import { CommitQueue } from './commit-queue.js';
import { ALIASES, ON_A_BUS } from './notes.js';
import { Snapshots } from './snapshots.js';
import { Validation, type ValidationOptions } from './validation.js';
import { type DirectoryOptions, VersionDirectory } from './version-directory.js';
import { Versions } from './versions.js';

export interface MultiversionOptions extends ValidationOptions, DirectoryOptions {
  readonly granularity: Granularity;
  readonly commitCycles: number;
  readonly validators: number;
  /** Each node has a commit queue of its own, and conflicts between nodes are resolved eagerly. */
  readonly nodes: number;
  readonly eagerAbort: boolean;
  /** Infinity for timestamps that never wrap. */
  readonly timestampBits: number;
}

const STALE_PHASE: Reason = { cause: 'phase', line: NONE };

/** Attempts read the snapshot of their begin, and are validated at commit against what was committed since. */
class Multiversion implements Protocol {
  readonly writesInPlace = false;
  readonly writesToCopies = true;
  readonly detectsEagerly = false;
  readonly promises: Promises;
  readonly watch: Watch = { plain: SHARED_WRITE };
  private readonly versions: Versions;
  private readonly directory: VersionDirectory;
  private readonly validation: Validation;
  private readonly queues: CommitQueue[];
  /** The global timestamp, with the phase above the bits that the hardware keeps. */
  private timestamp = 0;
  private phaseStart = 0;
  private readonly timestampsPerPhase: number;
  private readonly running: Snapshots;
  private readonly snapshots: Float64Array;
  /** Cycles until a core whose version request has failed hears so. */
  private readonly refusals: Int32Array;
  /** The core's begin request has reached the OMC. */
  private readonly asked: Uint8Array;
  private readOnlyCommits = 0;
  private mergedLines = 0;
  private spilled = 0;

  constructor(
    private readonly sim: Simulation,
    private readonly options: MultiversionOptions,
  ) {
    const { nodes, validators, commitCycles } = options;
    this.promises = { steadyRefusals: true, quietFirstReads: options.reusesCopies && nodes === 1 };
    this.running = new Snapshots(sim.cores.length, sim.memory.numbers.length);
    this.versions = new Versions(sim.memory.numbers.length, this.running);
    this.directory = new VersionDirectory(sim, options);
    this.validation = new Validation(sim, this.versions, shiftOf(sim, options.granularity), options);
    this.queues = Array.from({ length: nodes }, () => new CommitQueue(validators, commitCycles));
    this.timestampsPerPhase = 2 ** options.timestampBits;
    this.snapshots = this.running.timestamps;
    this.refusals = new Int32Array(sim.cores.length);
    if (sim.memory.isBus) sim.notes.add(ON_A_BUS);
    this.asked = new Uint8Array(sim.cores.length);
  }

  gate(core: Core): Task | undefined {
    return this.asked[core.id] === 0 ? this.requestBegin(core) : undefined;
  }

  onBegin(core: Core): void {
    const { network } = this.sim.memory;
    this.asked[core.id] = 0;
    if (core.irrevocable) return;
    this.running.open(core.id, this.tick());
    this.sim.delay(core, network.send(network.centre, core.id));
  }

  access(access: Access): number {
    if (!access.speculative) return this.plainAccess(access);
    const { memory } = this.sim;
    const { core, line } = access;
    const asks =
      !core.caches.holds(line) || (!this.options.reusesCopies && (access.marks & FIRST_TOUCH) !== 0);
    const old = asks ? this.versions.newerThan(line, this.snapshots[core.id]) : undefined;
    if (asks && (old !== undefined || this.isStale(core)) && this.failsRequest(access, old?.writer))
      return NOT_YET;
    if (access.first && access.write) this.directory.noteStore(core.id, line);
    const remote = access.first && this.options.nodes > 1 ? this.abortOtherNodes(access) : 0;
    const cycles = asks
      ? this.directory.load(core, line, old !== undefined)
      : memory.access(core.id, line, COPY);
    return Math.max(cycles, remote);
  }

  visibleTo(core: Core, line: number): number {
    return (this.versions.ofLineAfter(line, this.snapshots[core.id]).at(0)?.publication ?? NEWEST) - 1;
  }

  onEvict(core: Core, line: number, leftCore: boolean): void {
    const { memory, sets } = this.sim;
    if (!leftCore || core.irrevocable || !sets.hasWritten(core, line)) return;
    this.spilled++;
    memory.network.messages++;
    memory.shared.write(line);
  }

  commit(core: Core): Task | undefined {
    if (core.linesWritten > 0) return this.requestCommit(core);
    // Only its begin timestamp has to be given back, and nothing waits for that.
    this.readOnlyCommits++;
    this.sim.memory.network.messages++;
    return undefined;
  }

  onAbort(_core: Core, { cause, alias }: Abort): void {
    const { notes, memory } = this.sim;
    if (alias) notes.add(ALIASES);
    // The abort request. After a failed validation the OMC has the sets already.
    if (cause !== 'validation') memory.network.messages++;
  }

  rollBack(core: Core): number {
    const refusal = this.refusals[core.id];
    this.refusals[core.id] = 0;
    return refusal + discardWrites(this.sim, core);
  }

  onEnd(core: Core): void {
    if (core.irrevocable) return;
    this.directory.dropOldCopies(core);
    this.running.close(core.id);
    this.versions.collect();
  }

  counters(): Counters {
    const { cores, now } = this.sim;
    const total = (key: 'requests' | 'pending' | 'cycles'): number =>
      this.queues.reduce((sum, q) => sum + q[key], 0);
    return {
      readOnlyCommits: this.readOnlyCommits,
      commitRequests: total('requests'),
      meanPendingRequests: total('requests') && total('pending') / total('requests'),
      commitQueueShare: now && total('cycles') / (now * cores.length),
      mergedLines: this.mergedLines,
      ...this.directory.counters(),
      speculativeVersionsSpilled: this.spilled,
      ...this.versions.counters(),
      timestampWraps: this.phaseStart / this.timestampsPerPhase,
    };
  }

  /** A plain store commits at once: after every running attempt's begin, and before the next. */
  private plainAccess(access: Access): number {
    const { core, line, write } = access;
    const makesVersion = (access.marks & SHARED_WRITE) !== 0 && this.running.running > 0;
    const versioning = makesVersion ? this.versionPlainStore(access) : 0;
    this.directory.notePlainAccess(core.id, line, write);
    return Math.max(this.sim.memory.access(core.id, line, write ? STORE : COPY), versioning);
  }

  /** The commit queue hears of the store, which waits for its answer if the old data must be kept. */
  private versionPlainStore(access: Access): number {
    const { memory, attempts } = this.sim;
    const { network } = memory;
    const { core, line } = access;
    const there = memory.missLatency + network.send(core.id, network.centre);
    if (!this.versions.add(line, this.timestamp + 0.5, attempts.publications + 1, access.party())) return 0;
    if (memory.directory.isDirty(line)) this.directory.spill(line);
    return there + memory.directoryLatency + network.send(network.centre, core.id);
  }

  /** Aborts an attempt whose version request the OMC would answer with "aborted". */
  private failsRequest(access: Access, newerWriter: Party | undefined): boolean {
    const reason = this.isStale(access.core) ? STALE_PHASE : this.staleRead(access, newerWriter);
    if (reason === undefined) return false;
    const { core, line } = access;
    const { network, missLatency, directoryLatency } = this.sim.memory;
    const home = network.wayHome(line, core.id);
    this.refusals[core.id] =
      missLatency + network.send(core.id, home) + directoryLatency + network.send(home, core.id);
    this.sim.abort(core, reason);
    return true;
  }

  private staleRead(access: Access, newerWriter: Party | undefined): Reason | undefined {
    if (!this.options.eagerAbort || newerWriter === undefined) return undefined;
    const { core, line } = access;
    const victim = access.party();
    const newer = this.versions.ofLineAfter(line, this.snapshots[core.id]);
    const others = (): Clash[] => newer.map(({ writer }) => ({ line, victim, killer: writer }));
    return { cause: 'stale-read', line, victim, killer: newerWriter, others };
  }

  /** The timestamps have wrapped since the attempt began. */
  private isStale(core: Core): boolean {
    return this.snapshots[core.id] < this.phaseStart;
  }

  /** Returns the cycles until the last of them has answered. */
  private abortOtherNodes(access: Access): number {
    let cycles = 0;
    const { core, line, write } = access;
    const holders = this.sim.sets.conflictsOf(core, line, write);
    for (const holder of holders) {
      if (this.queueOf(holder) === this.queueOf(core)) continue;
      this.sim.memory.network.messages += 2;
      cycles = Math.max(cycles, this.sim.memory.roundTrip(core.id, line, holder.id));
      this.sim.abort(holder, { cause: 'cross-node', line, killer: access.party() });
    }
    return cycles;
  }

  private *requestBegin(core: Core): Task {
    const { sim } = this;
    const { network } = sim.memory;
    yield sim.spend(core, Bucket.committing, network.send(core.id, network.centre));
    yield this.queueOf(core).passBegin(sim.now);
    this.asked[core.id] = 1;
  }

  private *requestCommit(core: Core): Task {
    const { sim } = this;
    const { network } = sim.memory;
    yield sim.spend(core, Bucket.committing, network.send(core.id, network.centre));
    yield this.queueOf(core).submit(sim.now);
    const reply = network.send(network.centre, core.id);
    const failure = this.isStale(core) ? STALE_PHASE : this.validation.check(core, this.snapshots[core.id]);
    if (failure !== undefined) {
      yield reply;
      return sim.abort(core, failure);
    }
    const cycles = this.commitVersions(core, reply);
    sim.publish(core);
    yield cycles;
  }

  /** Makes the attempt's lines the newest versions. Returns the cycles to its reply, merges, invalidations and flush. */
  private commitVersions(core: Core, reply: number): number {
    const { sim, versions, directory } = this;
    const { memory, sets, program, attempts } = sim;
    const timestamp = this.tick();
    const snapshotsRemain = this.running.running > 1;
    const actor = core.actor();
    let cycles = reply;
    let flush = 0;
    for (let i = 0; i < core.touched; i++) {
      const line = core.touchedLine(i);
      if (!sets.hasWritten(core, line)) continue;
      if (versions.newerThan(line, this.snapshots[core.id]) !== undefined) {
        // Others have committed other words of the line, so these go into the newest version.
        this.mergedLines++;
        cycles = Math.max(cycles, directory.merge(core.id, line, reply));
      }
      let keepsOld = false;
      if (snapshotsRemain && (program.lines.isShared(line) || this.validation.aliases)) {
        const writer = new Party(actor, core.touchedHead(i), NONE, PUBLISHED);
        keepsOld = versions.add(line, timestamp, attempts.publications + 1, writer);
      }
      cycles = Math.max(cycles, directory.supersede(core, line, keepsOld));
      if (this.options.flushes) flush = Math.max(flush, directory.flush(core.id, line));
    }
    return cycles + (this.options.flushes ? core.linesWritten * memory.hitLatency + flush : 0);
  }

  private queueOf(core: Core): CommitQueue {
    return this.queues[Math.floor((core.id * this.queues.length) / this.sim.cores.length)];
  }

  private tick(): number {
    if (++this.timestamp - this.phaseStart === this.timestampsPerPhase) this.phaseStart = this.timestamp;
    return this.timestamp;
  }
}

export function multiversion(options: MultiversionOptions): Part<Protocol> {
  return (sim) => new Multiversion(sim, options);
}
