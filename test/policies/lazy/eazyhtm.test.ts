import { describe, expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

// A txMark on a cached line takes 1 + 10 + 5 + 10 = 26 cycles, or 37 with other accessors. A GETX of a commit
// takes 25, or 36 if it invalidates. An abort message takes 10, and so does its answer.
function run(policy: string, threads: string[]) {
  const hits: number[][] = [];
  const observers = [{ onAbort: ({ victim, time }) => void hits.push([victim.actor.thread, time]) }];
  const result = play(policy, threads, { observers });
  expect(result.check.serializable).toBe(true);
  return { ...result, hits };
}

describe('detection', () => {
  test('figure 3: a read and a write beside a reader take five messages each', () => {
    const threads = ['300 [ r(a) w(a) 1000 ]', '[ r(a) 1000 ]'];
    expect(run('eazyhtm:dirty-bit=off', threads)).toMatchObject({
      aborts: 0,
      counters: { txMarks: 3, txAccesses: 2, coreToCoreMessages: 4, detectionMessages: 2 + 5 + 5 },
    });
  });

  test('figure 3: the reader runs on until the abort message arrives', () => {
    expect(run('eazyhtm', ['[ w(a) 854 ]', '300 [ r(a) 2000 ]'])).toMatchObject({
      hits: [[1, 1010]],
      abortsByCause: { commit: 1 },
      counters: { abortRequests: 1, staleAbortRequests: 0 },
    });
  });

  test("figure 4: the killers list spares a racer's next transaction", () => {
    expect(run('eazyhtm', ['300 [ w(a) 2000 ]', '[ r(a) 500 ] [ r(b) 5000 ]'])).toMatchObject({
      aborts: 0,
      counters: { abortRequests: 1, staleAbortRequests: 1 },
    });
  });

  test('figure 5: disjoint transactions exchange nothing, and commit in parallel', () => {
    expect(run('eazyhtm', ['[ w(a) ]', '[ w(b) ]'])).toMatchObject({
      cycles: 146 + 25,
      messages: 8,
      counters: { txAccesses: 0, coreToCoreMessages: 0, abortRequests: 0 },
    });
  });

  test('a first read of a cached line tells the directory, and waits only if the line is dirty', () => {
    const threads = ['r(a) [ r(a) r(a) ]'];
    expect(run('eazyhtm', threads)).toMatchObject({ cycles: 146 + 2, messages: 4 });
    for (const option of ['clean-reads-wait=on', 'dirty-bit=off'])
      expect(run(`eazyhtm:${option}`, threads)).toMatchObject({ cycles: 146 + 26 + 1, messages: 4 });
    expect(run('eazyhtm:mark-owned=off', threads)).toMatchObject({ cycles: 146 + 2, messages: 2 });
    expect(run('eazyhtm', ['r(a) 1000 [ r(a) ]', '300 [ w(a) 200 w(b) 5000 ]']).breakdown.good).toBe(
      37 + 37 + 200 + 146 + 5000,
    );
  });

  test('blind writers of one line race', () => {
    expect(run('eazyhtm', ['[ w(a) 2000 ]', '300 [ w(a+8) ]']).abortsByThread).toEqual([1, 0]);
  });
});

describe('racing commits', () => {
  // Both reach their commits in cycle 1000.
  const [early, late] = ['[ r(a) 354 w(a) 463 ]', '300 [ r(a) 263 w(a) 363 ]'];

  test('of two racers that commit at once, the lower core wins', () => {
    for (const threads of [
      [early, late],
      [late, early],
    ]) {
      expect(run('eazyhtm', threads)).toMatchObject({ hits: [[1, 1010]], counters: { abortNacks: 1 } });
    }
  });

  test('the lower core wins even if it is ready later, as long as the messages cross', () => {
    const delayed = (cycles: number) => [early.replace(']', `${cycles} ]`), late];
    expect(run('eazyhtm', delayed(5)).abortsByThread).toEqual([0, 1]);
    expect(run('ideal-lazy', delayed(5)).abortsByThread).toEqual([1, 0]);
    expect(run('eazyhtm', delayed(15)).abortsByThread).toEqual([1, 0]);
  });

  test('a committing reader refuses its killer, which aborts', () => {
    const threads = ['400 [ w(a) 563 ]', '[ r(a) w(b) 708 ]'];
    expect(run('eazyhtm', threads)).toMatchObject({
      hits: [[0, 1020]],
      abortsByCause: { 'lost-race': 1 },
      abortsByAddress: [{ aborts: 1, falseSharing: 0 }],
    });
  });

  test('a core that is ready to commit tells a new reader to try later', () => {
    const result = run('eazyhtm', ['[ w(a) 854 ]', '200 [ 100 r(a) 2000 ]', '1005 [ r(a) ]']);
    expect(result.abortsByThread).toEqual([0, 1, 0]);
    // The try does not block the line, so the committer need not queue behind it.
    expect(result.breakdown.stall).toBe(76);
  });
});

describe('critical line first (figure 6)', () => {
  // The writer commits in cycle 2000, and sends the address of t, its last line, in 2000 + 9 * 100.
  const threads = ['[ w(k*10) 540 ]', '2010 [ r(t) 5000 ]'];

  test('a reader pulls an unwritten line out of the committer', () => {
    expect(run('eazyhtm:line-cycles=100', threads)).toMatchObject({
      aborts: 0,
      cycles: 2010 + (37 + 25) + 37 + 5000,
      breakdown: { wait: 37 + 25, committing: 1000 },
      counters: { criticalLines: 1, criticalLineShare: 0.5, tryLaters: 1 },
    });
  });

  test('without it, the reader waits for the whole commit', () => {
    expect(run('eazyhtm:line-cycles=100,critical-line-first=off', threads)).toMatchObject({
      cycles: 3000 + 37 + 5000,
      counters: { criticalLines: 0 },
    });
  });

  test('a line that is already written is not critical', () => {
    expect(run('eazyhtm:line-cycles=100', [threads[0], '2010 [ r(k) ]']).counters.criticalLines).toBe(0);
  });

  test('a plain store pulls it too', () => {
    const { counters } = run('eazyhtm:line-cycles=100', [threads[0], '2010 w(t)']);
    expect(counters).toMatchObject({ criticalLines: 0, plainCriticalLines: 1 });
  });
});

describe('the transactionally-dirty bit', () => {
  test('keeps readers from telling each other', () => {
    const threads = ['[ r(a) 2000 ]', '300 [ r(a) 2000 ]', '600 [ r(a) ]'];
    expect(run('eazyhtm', threads).counters).toMatchObject({
      txAccesses: 0,
      txAccessesSaved: 3,
      dirtyBitSavedShare: 0.5,
    });
    expect(run('eazyhtm:dirty-bit=off', threads).counters).toMatchObject({
      txAccesses: 3,
      dirtyBitSavedShare: 0,
    });
  });

  test('is set by a speculative write, and cleared by its commit', () => {
    expect(run('eazyhtm', ['[ w(a) 1000 ]', '500 [ r(a) ]']).counters.txAccesses).toBe(1);
    expect(run('eazyhtm', ['[ w(a) ]', '500 [ r(a) ]']).counters.txAccesses).toBe(0);
  });
});

describe('write-back commit', () => {
  const threads = ['[ w(a*4) ]'];
  const [on, off] = [4 * 146 + 3 * 3 + 25, 4 * 146 + 4 * 25];

  test('sends addresses without waiting, and no data', () => {
    expect(run('eazyhtm', threads)).toMatchObject({ cycles: on, messages: 16 });
    expect(run('eazyhtm:write-back=off', threads)).toMatchObject({ cycles: off, messages: 20 });
  });

  test('its gain is the execution time that it saves', () => {
    for (const setting of ['on', 'off']) {
      const { counters } = run(`eazyhtm:write-back-gain=on,write-back=${setting}`, threads);
      expect(counters.writeBackGainShare).toBe(1 - on / off);
    }
  });

  test('the data goes back before the next speculative write', () => {
    expect(run('eazyhtm', ['[ w(a) ] [ w(a) ]']).messages).toBe(4 + 1 + 4);
  });
});

test('a reader that is told to try later by another reader has met no alias', () => {
  const aliases = new Map<number, boolean>();
  const observers = [{ onStall: ({ victim, alias }) => void aliases.set(victim.actor.thread, alias) }];
  const threads = ['[ r(a) w(b) 708 ]', '400 [ r(b) 2000 ]', '1005 [ r(a) ]'];
  play('eazyhtm:dirty-bit=off', threads, { observers });
  expect(aliases.get(2)).toBe(false);
});
