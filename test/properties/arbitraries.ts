import fc from 'fast-check';
import type { MachineConfig } from '../../src/machine/config.js';
import { combine, slotsOf } from '../../src/policies/combine.js';
import { openOptionsOf, type Policy } from '../../src/policies/define.js';
import { configure } from '../../src/policies/resolve.js';
import { UsageError } from '../../src/support/errors.js';
import { type Option, textOf } from '../../src/support/options.js';

export const weighted = <T>(...choices: [number, fc.Arbitrary<T>][]) =>
  fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
export const list = <T>(item: fc.Arbitrary<T>, maxLength: number, minLength = 0) =>
  fc.array(item, { minLength, maxLength, size: 'max' });
export const join = (words: string[]) => words.filter(Boolean).join(' ');

/** Few lines, so that threads meet. Some share a set, and two differ from the first only above bit 32. */
const BASES = ['a', 'b', 'c', 'e', 'i', '0x11000', '0x100010000', '0x7e0000010000'];
const SPANS = ['', '', '', '+8', '+16', '+3/1', '+4/4', '+6/4', '+60', '+8/40', '+250/12'];
const GAPS = [1, 3, 20, 150, 900];
/** Beyond the horizon of the scheduler's small keys. */
const LONG_GAP = String(2 ** 22 + 5);

const operand = fc
  .tuple(
    weighted([3, fc.constantFrom(...BASES.slice(0, 2))], [2, fc.constantFrom(...BASES)]),
    fc.constantFrom(...SPANS),
  )
  .map(([base, span]) => base + span);
const gap = fc.constantFrom(...GAPS).map(String);
const access = fc
  .tuple(fc.constantFrom('r', 'r', 'r', 'w', 'w', 'rx'), operand)
  .map(([op, at]) => `${op}(${at})`);

export const regionOf = (thread: number) => `0x${(0x100000 + thread * 0x2000).toString(16)}`;

/** `OWN` stands for a region of the thread's own. */
export const step = weighted(
  [24, access],
  [12, gap],
  [6, operand.map((at) => `r(${at}) 2 w(${at})`)],
  [3, fc.constantFrom('w(OWN)', 'r(OWN+64)', 'r(OWN*5)', 'w(OWN*3:256)', 'r(0x30000*4)')],
  // Hits within one set, late enough to be run ahead through and then taken back.
  [3, gap.map((cycles) => `r(OWN*2:4096) ${cycles} r(OWN) 20 r(OWN+4096) 20 r(OWN)`)],
  // Repeats of a shared line, far enough apart for another core to come between them.
  [
    3,
    fc
      .tuple(access, gap)
      .map(([word, cycles]) => `${word} ${cycles} ${word} r(OWN) ${cycles} ${word} 20 ${word}`),
  ],
  [1, fc.constantFrom('syscall', 'work')],
);
const manyHits = fc.constantFrom(
  'r(a*530:0)',
  'w(OWN*530:0)',
  'r(b/1*64:1) r(OWN/1*530:1)',
  'w(b*530:0)',
  'r(a*4100:0)',
);

function transaction(steps: fc.Arbitrary<string>, length: number) {
  const inner = weighted(
    [20, steps],
    [1, operand.map((at) => `release(${at})`)],
    [1, gap.map((cycles) => `r(a*3) ${cycles} release(a*2) ${cycles} release(c) release(e)`)],
    [1, fc.tuple(operand, steps).map(([at, between]) => `r(${at}) ${between} release(${at})`)],
    [1, list(steps, 3).map((words) => join(['suspend', ...words, 'resume']))],
  );
  const nested = list(inner, 3).map((words) => join(['[phase', ...words, ']']));
  return fc
    .tuple(fc.constantFrom('[one', '[two', '[three'), list(weighted([10, inner], [1, nested]), length))
    .map(([begin, words]) => join([begin, ...words, ']']));
}

/** Threads run a few shared transactions again and again, as real ones do, so that predictors learn. */
function program(threads: fc.Arbitrary<number>, items: number, length: number, steps: fc.Arbitrary<string>) {
  const item = weighted<number | string>(
    [12, fc.nat(2)],
    [3, transaction(steps, length)],
    [6, steps],
    [1, fc.constant('barrier')],
  );
  return fc
    .tuple(list(transaction(steps, length), 3, 3), list(list(item, items), 6, 1), threads)
    .map(([common, bodies, count]) =>
      Array.from({ length: Math.max(count, bodies.length) }, (_, thread) =>
        join(bodies[thread % bodies.length].map((word) => common[word] ?? word)).replaceAll(
          'OWN',
          regionOf(thread),
        ),
      ),
    );
}

/** The texts of a `schedule`. */
export const threadTexts = weighted(
  [24, program(fc.constant(1), 10, 7, step)],
  [4, program(fc.constant(1), 4, 4, weighted([8, step], [1, manyHits]))],
  [2, program(fc.constant(1), 3, 3, weighted([15, step], [1, fc.constant(LONG_GAP)]))],
  [1, program(fc.constantFrom(16, 33, 65, 128), 2, 3, step)],
).filter((threads) => threads.some(Boolean));

const level = (sets: number[], ways: number[], latencies: number[]) =>
  fc.record({
    sets: fc.constantFrom(...sets),
    ways: fc.constantFrom(...ways),
    latency: fc.constantFrom(...latencies),
  });

/** Caches of a few lines, so that evictions are common. */
export const machines: fc.Arbitrary<MachineConfig> = fc
  .record({
    lineSize: fc.constantFrom(64, 64, 16, 32, 128, 256),
    levels: fc.tuple(
      level([16, 1, 2, 3, 4], [4, 1, 2, 3], [1, 3]),
      level([16, 1, 2, 3, 4], [4, 1, 2], [10, 0]),
      level([16, 1, 4, 5], [4, 2], [25, 0]),
    ),
    // Of each level beyond L1, whether it is shared.
    sharing: fc.constantFrom([true], [true], [false], [false, true], [true, true], [false, false]),
    memory: fc.record({ latency: fc.constantFrom(100, 7, 0), jitter: fc.constantFrom(0, 4) }),
    coherence: fc.record({
      kind: fc.constantFrom('directory', 'directory', 'bus'),
      latency: fc.constantFrom(5, 0),
      homes: fc.constantFrom('interleaved', 'first-touch', 'uniform'),
    }),
    interconnect: fc.record({
      topology: fc.constantFrom('fixed', 'mesh'),
      latency: fc.constantFrom(10, 1, 0),
    }),
  })
  .map(({ levels, sharing, ...rest }) => {
    const [l1, l2, l3 = null] = [false, ...sharing].map((shared, i) => {
      const { sets, ways, latency } = levels[i];
      return { size: sets * ways * rest.lineSize, ways, latency, shared };
    });
    return { name: 'tiny', l1, l2, l3, ...rest };
  });

/** What an option's declaration names, and small values, as far as it accepts them. */
function candidatesOf(option: Option): string[] {
  const named = option.accepts.split(/[\s,]+/).filter((word) => !(Number(word) > 256));
  const texts = [textOf(option.default), ...named, '0', '0.5', '1', '2', '3', '4', '16', '64'];
  return [...new Set(texts)].filter((text) => option.parse(text) !== undefined);
}

/** Values for a policy's options, without the combinations that it refuses. */
export function settingsOf(policy: Policy): fc.Arbitrary<Record<string, string>> {
  const values = Object.entries(openOptionsOf(policy)).map(([key, option]) => [
    key,
    fc.oneof(fc.constant(textOf(option.default)), fc.constantFrom(...candidatesOf(option))),
  ]);
  return fc.record<Record<string, string>>(Object.fromEntries(values)).filter((settings) => {
    try {
      return Boolean(configure(policy, settings));
    } catch (error) {
      if (error instanceof UsageError) return false;
      throw error;
    }
  });
}

/** By name, every pair and triple that fits under its default options. */
export function legalCombinations(policies: Policy[]): Map<string, Policy> {
  const legal = new Map<string, Policy>();
  function extend(members: Policy[], from: number) {
    for (let i = from; i < policies.length; i++) {
      const more = [...members, policies[i]];
      // A foundation adds nothing to those that build on it, so it is tried in pairs alone.
      if (more.length === 3 && more.some(({ parent }) => !parent?.parent)) continue;
      try {
        const policy = combine(more);
        slotsOf(policy, {});
        if (more.length > 1) legal.set(policy.name, policy);
      } catch (error) {
        if (error instanceof UsageError) continue;
        throw error;
      }
      if (more.length < 3) extend(more, i + 1);
    }
  }
  extend([], 0);
  return legal;
}
