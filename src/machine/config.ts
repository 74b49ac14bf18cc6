export interface CacheConfig {
  /** In bytes: of each core's cache if private, of the whole if shared. It is a whole number of sets. */
  readonly size: number;
  readonly ways: number;
  /** Cycles to look it up, hit or miss. */
  readonly latency: number;
  /** Shared levels come last, and are banked over the nodes. L1 is never shared. */
  readonly shared: boolean;
}

export interface InterconnectConfig {
  /** `fixed`: each message takes `latency`. `mesh`: each hop on a 2D grid does. */
  readonly topology: 'fixed' | 'mesh';
  readonly latency: number;
}

/** A machine with every setting resolved. It has one core for each thread of the trace. */
export interface MachineConfig {
  readonly name: string;
  /** In bytes: a power of two from 16 to 256. */
  readonly lineSize: number;
  readonly l1: CacheConfig;
  readonly l2: CacheConfig;
  readonly l3: CacheConfig | null;
  readonly memory: {
    readonly latency: number;
    /** Each access to memory takes a seeded, uniform 0 to `jitter` cycles more. */
    readonly jitter: number;
  };
  readonly coherence: {
    readonly kind: 'directory' | 'bus';
    /** Cycles to look a line up in the directory; on a bus, those for which a request holds it. */
    readonly latency: number;
    /** Which node a line's directory is at. `uniform`: as far from every core as the mean node is. */
    readonly homes: 'interleaved' | 'first-touch' | 'uniform';
  };
  readonly interconnect: InterconnectConfig;
}
