import { expect } from 'vitest';
import { eventsOf } from './helpers.js';

/** For each of a thread's events, how many events of each thread the signals and waits put before it. */
export function pasts(trace) {
  const events = Array.from({ length: trace.counts.threads }, (_, i) => eventsOf(trace, i));
  const signals = new Map();
  const pasts = events.map(() => []);
  // A token's low half does not survive in a double, so they are read again.
  const tokens = events.map((_, i) =>
    [...trace.batches(i)].flatMap((b) => [...b.address].filter((_, j) => j % 2 === 0)),
  );
  while (events.some((list, i) => pasts[i].length < list.length)) {
    const before = pasts.flat().length;
    events.forEach((list, i) => {
      for (let at = pasts[i].length; at < list.length; at++) {
        let past = (pasts[i].at(-1) ?? events.map(() => 0)).with(i, at);
        if (list[at].op === 'signal') signals.set(tokens[i][at], past);
        if (list[at].op === 'wait') {
          const theirs = signals.get(tokens[i][at]);
          if (!theirs) return;
          past = past.map((time, j) => Math.max(time, theirs[j]));
        }
        pasts[i].push(past);
      }
    });
    expect(pasts.flat().length).toBeGreaterThan(before);
  }
  return events.flatMap((list, thread) =>
    list.map((e, at) => ({ ...e, thread, at, past: pasts[thread][at] })),
  );
}

export function expectOrder(trace, first: string, second: string) {
  const [early, late] = [first, second].map((name) => pasts(trace).filter(({ site }) => site === name));
  expect(Math.min(early.length, late.length)).toBeGreaterThan(0);
  expect(early.filter((a) => late.some((b) => b.past[a.thread] <= a.at))).toEqual([]);
}
