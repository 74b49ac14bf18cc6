import type { Clash, Reason } from '../../../engine/abort.js';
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
import { Validation, type ValidationOptions } from './validation.js';
import { VersionDirectory } from './version-directory.js';
import { Versions } from './versions.js';

export interface MultiversionOptions extends ValidationOptions {
  readonly granularity: Granularity;
  readonly commitCycles: number;
  readonly validators: number;
  /** Each node has a commit queue of its own, and conflicts between nodes are resolved eagerly. */
  readonly nodes: number;
  readonly eagerAbort: boolean;
  /** Infinity for timestamps that never wrap. */
  readonly timestampBits: number;
  readonly omtEntries: number | undefined;
  /** A copy cached by an earlier transaction hits without the OMC's word. */
  readonly reusesCopies: boolean;
  /** Private caches have no version tags, so a commit must evict its lines. */
  readonly flushes: boolean;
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
  private readonly snapshots: Float64Array;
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
    this.versions = new Versions(sim.memory.numbers.length);
    this.directory = new VersionDirectory(sim, options.omtEntries, !options.flushes);
    this.validation = new Validation(sim, this.versions, shiftOf(sim, options.granularity), options);
    this.queues = Array.from({ length: nodes }, () => new CommitQueue(validators, commitCycles));
    this.timestampsPerPhase = 2 ** options.timestampBits;
    this.snapshots = new Float64Array(sim.cores.length);
    this.asked = new Uint8Array(sim.cores.length);
  }

  gate(core: Core): Task | undefined {
    return this.asked[core.id] === 0 ? this.requestBegin(core) : undefined;
  }

  onBegin(core: Core): void {
    const { network } = this.sim.memory;
    this.asked[core.id] = 0;
    if (core.irrevocable) return;
    this.versions.openSnapshot((this.snapshots[core.id] = this.tick()));
    this.sim.delay(core, network.send(network.centre, core.id));
  }

  access(access: Access): number {
    if (!access.speculative) return this.plainAccess(access);
    const { memory } = this.sim;
    const { core, line } = access;
    const cached = core.caches.holds(line);
    const asks = !cached || (!this.options.reusesCopies && (access.marks & FIRST_TOUCH) !== 0);
    const old = asks ? this.versions.newerThan(line, this.snapshots[core.id]) : undefined;
    if (asks && (old !== undefined || this.isStale(core)) && this.failsRequest(access, old?.writer))
      return NOT_YET;
    if (access.first && access.write) this.directory.noteStore(line);
    if (access.first && this.options.nodes > 1) this.abortOtherNodes(access);
    if (!cached) return this.directory.load(core, line, old !== undefined);
    return memory.access(core.id, line, COPY) + (asks ? this.directory.confirm(core, line) : 0);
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

  rollBack(core: Core): number {
    return discardWrites(this.sim, core);
  }

  onEnd(core: Core): void {
    if (core.irrevocable) return;
    this.directory.dropOldCopies(core);
    this.versions.closeSnapshot(this.snapshots[core.id]);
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
    const { sim, versions } = this;
    const { core, line, write } = access;
    if ((access.marks & SHARED_WRITE) !== 0 && versions.readers > 0) {
      versions.add(line, this.timestamp + 0.5, sim.attempts.publications + 1, access.party());
    }
    this.directory.notePlainAccess(core.id, line, write);
    return sim.memory.access(core.id, line, write ? STORE : COPY);
  }

  /** Aborts an attempt whose version request the OMC would answer with "aborted". */
  private failsRequest(access: Access, newerWriter: Party | undefined): boolean {
    const { core, line } = access;
    if (this.isStale(core)) {
      this.sim.abort(core, STALE_PHASE);
      return true;
    }
    if (!this.options.eagerAbort || newerWriter === undefined) return false;
    const victim = access.party();
    const newer = this.versions.ofLineAfter(line, this.snapshots[core.id]);
    const others = (): Clash[] => newer.map(({ writer }) => ({ line, victim, killer: writer }));
    this.sim.abort(core, { cause: 'stale-read', line, victim, killer: newerWriter, others });
    return true;
  }

  /** The timestamps have wrapped since the attempt began. */
  private isStale(core: Core): boolean {
    return this.snapshots[core.id] < this.phaseStart;
  }

  private abortOtherNodes(access: Access): void {
    const { core, line, write } = access;
    const holders = this.sim.sets.conflictsOf(core, line, write);
    for (const holder of holders) {
      if (this.queueOf(holder) === this.queueOf(core)) continue;
      this.sim.memory.network.messages += 2;
      this.sim.abort(holder, { cause: 'cross-node', line, killer: access.party() });
    }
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
    const cycles = this.commitVersions(core);
    sim.publish(core);
    yield reply + cycles;
  }

  /** Makes the attempt's lines the newest versions, and returns the cycles of any merge or flush. */
  private commitVersions(core: Core): number {
    const { sim, versions, directory } = this;
    const { memory, sets, program, attempts } = sim;
    const timestamp = this.tick();
    const snapshotsRemain = versions.readers > 1;
    const actor = core.actor();
    let merge = 0;
    for (let i = 0; i < core.touched; i++) {
      const line = core.touchedLine(i);
      if (!sets.hasWritten(core, line)) continue;
      if (versions.newerThan(line, this.snapshots[core.id]) !== undefined) {
        // Others have committed other words of the line, so these go into the newest version.
        this.mergedLines++;
        merge = Math.max(merge, directory.fetch(core.id, line, false));
      }
      directory.supersede(core, line, snapshotsRemain);
      if (this.options.flushes) memory.evict(core.id, line);
      if (snapshotsRemain && (program.lines.isShared(line) || this.validation.aliases)) {
        versions.add(
          line,
          timestamp,
          attempts.publications + 1,
          new Party(actor, core.touchedHead(i), NONE, PUBLISHED),
        );
      }
    }
    return merge + (this.options.flushes ? core.linesWritten * memory.hitLatency + memory.shared.latency : 0);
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
