import { NONE } from './cache.js';
import type { MachineConfig } from './config.js';

const PAGE_BYTES = 4096;

/** Cycles between nodes, with one more node that is as far from every core as the mean node is. */
function distances({ interconnect }: MachineConfig, cores: number): Int32Array {
  const nodes = cores + 1;
  const table = new Int32Array(nodes * nodes).fill(interconnect.latency);
  if (interconnect.topology === 'fixed') return table;
  const width = Math.ceil(Math.sqrt(cores));
  let sum = 0;
  for (let a = 0; a < cores; a++) {
    for (let b = 0; b < cores; b++) {
      const hops =
        Math.abs((a % width) - (b % width)) + Math.abs(Math.floor(a / width) - Math.floor(b / width));
      sum += table[a * nodes + b] = hops * interconnect.latency;
    }
  }
  for (let a = 0; a < cores; a++)
    table[a * nodes + cores] = table[cores * nodes + a] = Math.round(sum / cores ** 2);
  return table;
}

/** The interconnect: where each line's home is, how long a message takes, and how many were sent. */
export class Network {
  messages = 0;
  /** The node of whatever the machine has only one of, such as an arbiter. */
  readonly centre: number;
  /** No distance depends on where a line's home is, and asking for it decides nothing. */
  private readonly isFlat: boolean;
  private readonly table: Int32Array;
  private readonly homes: Int16Array | undefined;
  private readonly uniform: boolean;
  private readonly pageHomes = new Map<number, number>();
  private readonly latency: number;
  private busFreeAt = 0;

  constructor(
    private readonly config: MachineConfig,
    private readonly cores: number,
    private readonly numbers: Int32Array,
  ) {
    const { kind, homes } = config.coherence;
    this.centre = cores;
    this.table = distances(config, cores);
    this.isFlat = config.interconnect.topology === 'fixed' && homes !== 'first-touch';
    this.latency = config.interconnect.latency;
    this.uniform = homes === 'uniform' || kind === 'bus';
    this.homes = homes === 'first-touch' ? new Int16Array(numbers.length).fill(NONE) : undefined;
  }

  /** The node with the line's directory entry. `asker` becomes the first-touch home of its page. */
  homeOf(line: number, asker: number): number {
    if (this.uniform) return this.centre;
    if (this.homes === undefined) return (this.numbers[line] & 0x7fffffff) % this.cores;
    if (this.homes[line] === NONE) this.homes[line] = this.homeOfPage(line, asker);
    return this.homes[line];
  }

  /** As `homeOf`, for a caller that only sends messages there. */
  wayHome(line: number, asker: number): number {
    return this.isFlat ? this.centre : this.homeOf(line, asker);
  }

  distance(from: number, to: number): number {
    return this.isFlat ? this.latency : this.table[(Math.imul(from, this.cores + 1) + to) | 0];
  }

  /** Counts a message, and returns the cycles it takes. */
  send(from: number, to: number): number {
    this.messages++;
    return this.distance(from, to);
  }

  /** Takes the bus for one request that reaches it at `time`, and returns the cycles it had to queue. */
  queueForBus(time: number): number {
    const start = Math.max(time, this.busFreeAt);
    this.busFreeAt = start + this.config.coherence.latency;
    return start - time;
  }

  private homeOfPage(line: number, asker: number): number {
    const page = Math.floor((this.numbers[line] >>> 0) / (PAGE_BYTES / this.config.lineSize));
    if (!this.pageHomes.has(page)) this.pageHomes.set(page, asker);
    return this.pageHomes.get(page) as number;
  }
}
