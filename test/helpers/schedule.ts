import { type RunOptions, runOnce } from '../../src/analysis/replay/run.js';
import type { MachineConfig } from '../../src/machine/config.js';
import { loadPolicies } from '../../src/policies/catalog.js';
import { configure } from '../../src/policies/resolve.js';
import { parseSettings } from '../../src/support/options.js';
import { OP_NAMES, type Trace } from '../../src/trace/events.js';
import { MemoryTrace } from '../../src/trace/memory.js';

const SHORT = { r: 'read', w: 'write', rx: 'read-exclusive', '[': 'begin', ']': 'commit' };

/** The address of a named line: `a` to `z` are consecutive 64-byte lines. */
export const addressOf = (name: string) => 0x10000 + (name.charCodeAt(0) - 97) * 64;

/**
 * A trace from one text a thread. Words: a number is a gap; `[` or `[name` begins and `]` commits; `r(a)`,
 * `w(a+8)`, `rx(a)` and `release(a)` take a line's name or a hex address, and after a slash a size other than 8;
 * `w(0x40000*600)` is 600 lines in a row, and `w(0x40000*9:4096)` nine that are 4096 bytes apart; so do `signal`, `wait`, `lock`, `unlock`
 * and `elide`, which `]` ends; other ops go
 * by their names. An access's site is its word, and its symbol is its operand.
 */
export function schedule(...threads: string[]): Trace {
  const trace = new MemoryTrace('schedule');
  threads.forEach((text, thread) => {
    let gap = 0;
    const add = (op: string, address = 0, size = 0, site = '', symbol = '') => {
      const code = OP_NAMES.indexOf(SHORT[op] ?? op);
      if (code < 0) throw new Error(`unknown op ${op}`);
      const high = Math.floor(address / 2 ** 32);
      trace.add(thread, code, address >>> 0, high, size, gap, trace.site(site), trace.symbol(symbol));
      gap = 0;
    };
    for (const word of text.split(/\s+/).filter(Boolean)) {
      const access = /^([\w-]+)\(((0x[\da-f]+|[a-z])(?:\+(\d+))?)(?:\/(\d+))?(?:\*(\d+))?(?::(\d+))?\)$/.exec(
        word,
      );
      if (/^[\d_]+$/.test(word)) gap += Number(word.replaceAll('_', ''));
      else if (word.startsWith('[')) add('[', 0, 0, word.slice(1) || 'tx');
      else if (!access) add(word);
      else {
        const [, op, symbol, base, offset = 0, size = 8, times = 1, stride = 64] = access;
        const start = (base.length > 1 ? Number(base) : addressOf(base)) + Number(offset);
        for (let i = 0; i < Number(times); i++)
          add(op, start + i * Number(stride), Number(size), word, symbol);
      }
    }
    if (gap > 0) add('work');
  });
  return trace.finish();
}

/**
 * Round numbers and no jitter. A hit takes 1 cycle; a miss 1 + 10 + 5 + 20 + 10 = 46 from L2, and 146 from
 * memory; a forward from another L1, an upgrade that invalidates, or a NACK 1 + 10 + 5 + 10 + 1 + 10 = 37.
 */
export const PLAIN_MACHINE: MachineConfig = {
  name: 'plain',
  lineSize: 64,
  l1: { size: 32 * 1024, ways: 4, latency: 1, shared: false },
  l2: { size: 1024 * 1024, ways: 8, latency: 20, shared: true },
  l3: null,
  memory: { latency: 100, jitter: 0 },
  coherence: { kind: 'directory', latency: 5, homes: 'interleaved' },
  interconnect: { topology: 'fixed', latency: 10 },
};

export const POLICIES = await loadPolicies();

/** A built-in policy, from `name:option=value,...`. */
export function policyOf(spec: string) {
  const [name, settings] = spec.split(':');
  return configure(
    POLICIES.find((policy) => policy.name === name)!,
    parseSettings(name, settings?.split(',') ?? []),
  );
}

/** One checked replay, on the plain machine unless told otherwise. */
export function play(
  policy: string | ReturnType<typeof policyOf>,
  threads: Trace | string[],
  {
    machine = {},
    seed = 1,
    ...options
  }: RunOptions & { machine?: Partial<MachineConfig>; seed?: number } = {},
) {
  const experiment = {
    trace: Array.isArray(threads) ? schedule(...threads) : threads,
    policy: typeof policy === 'string' ? policyOf(policy) : policy,
    machine: { ...PLAIN_MACHINE, ...machine },
  };
  const run = runOnce(experiment, seed, { check: true, ...options });
  return { ...run, abortsByThread: run.perThread.map((thread) => thread.aborts) };
}
