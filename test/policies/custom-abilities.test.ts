import { describe, expect, test } from 'vitest';
import { definePolicy, predict } from '../../src/index.js';
import { policyFrom } from '../../src/policies/custom/policy-from.js';
import { requesterWins } from '../../src/policies/foundations/requester-wins.js';
import { configure, resolvePolicy } from '../../src/policies/resolve.js';
import { sandbox } from '../helpers/cli.js';
import { play, schedule } from '../helpers/schedule.js';

const box = sandbox();
const CROSSED = ['[ r(a) 1000 w(a) ]', '300 [ r(a) 1000 w(a) ]'];
const BUSY = [0, 1, 2, 3, 4, 5].map((i) =>
  `${7 * i + 1} r(a) [long r(a) 40 r(b) ${30 * i + 1} w(a) w(b) ] [short r(b) 20 w(c) ] [long r(c) w(a) ] `.repeat(
    8,
  ),
);

/** A policy whose given lines start at line 3 of mine.ts. */
function file(base, lines) {
  const text = `import { definePolicy } from 'htm-trace';\nexport default definePolicy({ name: 'mine', extends: '${base}',\n${lines}\n});`;
  expect(text.split('\n').length).toBeLessThan(60);
  return box.write('mine.ts', text);
}
const mine = (base, lines) => resolvePolicy(file(base, lines));
const figures = ({ cycles, abortsByCause, perThread, breakdown, nacks, fallbacks, cache }) => ({
  cycles,
  abortsByCause,
  perThread,
  breakdown,
  nacks,
  fallbacks,
  cache,
});

describe('built-ins, written again in under 60 lines', () => {
  test("timestamp's rule", async () => {
    // The base lends its fast aborts. The hook takes the place of its resolution.
    const policy = await mine(
      'timestamp',
      `resolve(conflict) {
      for (const holder of conflict.holders) {
        if (holder.isOlderThan(conflict.requester)) conflict.refuse(holder);
        else conflict.abortHolder(holder);
      }
      conflict.retryAfter(20);
      conflict.invalidateSharers();
    }`,
    );
    for (const seed of [1, 2]) {
      const run = play('timestamp', BUSY, { seed });
      expect(Math.min(run.aborts, run.nacks)).toBeGreaterThan(10);
      expect(figures(play(policy, BUSY, { seed }))).toEqual(figures(run));
    }
  });

  test('the hourglass', async () => {
    const policy = await mine(
      'requester-wins',
      `setup: () => ({ holder: undefined, turns: 0 }),
      takesLock: ({ lastAbort }) => ['capacity', 'syscall'].includes(lastAbort?.cause),
      mayBegin: (attempt, { holder }) =>
        !holder || holder === attempt || ['capacity', 'syscall'].includes(attempt.lastAbort?.cause),
      onBegin(attempt, state) {
        if (state.holder || attempt.retries < 2) return;
        state.holder = attempt;
        state.turns++;
      },
      onCommit(attempt, state) {
        if (state.holder === attempt) state.holder = undefined;
      },
      defaults: { retries: 2 },
      counters: ({ turns }) => ({ hourglassTurns: turns })`,
    );
    const run = play('requester-wins:fallback=hourglass,retries=2', BUSY);
    expect(run.counters.hourglassTurns).toBeGreaterThan(5);
    expect(play(policy, BUSY)).toMatchObject({ ...figures(run), counters: run.counters });
  });

  test('a length predictor', async () => {
    const policy = file(
      'logtm',
      `setup: (simulator) => ({
        card: simulator.scorecard('shortest', 'number', 'accesses'),
        shortest: Array.from({ length: simulator.threads }, () => new Map()),
      }),
      onCommit(attempt, { card, shortest }) {
        const predicted = shortest[attempt.thread].get(attempt.transaction);
        if (predicted !== undefined) card.score(attempt, predicted, attempt.accesses);
        shortest[attempt.thread].set(attempt.transaction, Math.min(predicted ?? Infinity, attempt.accesses));
      }`,
    );
    const scores = async (policy) => {
      const { predictors } = await predict(schedule(...BUSY), { policy, runs: 1, jobs: 1 });
      // Only the built-in waits on what it predicts.
      return predictors[0].transactions.map((row) => ({
        ...row,
        waits: 0,
        waitCycles: 0,
        wastedWaits: 0,
        wastedWaitCycles: 0,
      }));
    };
    const own = await scores(policy);
    expect(own.map((row) => row.predictions)).toEqual([90, 42]);
    expect(own).toEqual(await scores('conflict-predict:history=0,cap=none'));
  });
});

test('a definition needs no file, and sees aborts and accesses', () => {
  const [aborts, accesses] = [[], []];
  const definition = definePolicy({
    name: 'spy',
    extends: 'requester-wins',
    onFirstAccess: (access) => accesses.push(access),
    onAbort(attempt) {
      JSON.stringify(attempt);
      aborts.push({ ...attempt.lastAbort, killer: attempt.lastAbort.killer?.thread });
    },
  });
  const policy = configure(policyFrom(definition, requesterWins, { description: '' }), {});
  play(policy, ['[ r(0x1000+8) 2000 ] [ syscall ]', '1000 w(0x1000)']);
  expect(accesses[0]).toMatchObject({ address: '0x1008', symbol: '0x1000+8', speculative: true });
  expect(aborts).toEqual([
    { cause: 'conflict', line: accesses[0].line, killer: 1 },
    { cause: 'syscall', line: undefined, killer: undefined },
  ]);
});

test('takesLock overrules the base both ways, or leaves it be', async () => {
  const run = async (hook, threads) => play(await mine('requester-wins', `takesLock: ${hook}`), threads);
  expect(await run('() => true', CROSSED)).toMatchObject({ fallbacks: 2, aborts: 0 });
  expect(await run('(a) => a.retries >= 3', ['[ syscall ]'])).toMatchObject({ fallbacks: 1, aborts: 3 });
  expect(await run('() => undefined', ['[ syscall ]'])).toMatchObject({ fallbacks: 1, aborts: 1 });
  await expect(run('() => false', ['[ syscall ]'])).rejects.toThrow(/livelock/);
});

describe('arbitrate', () => {
  const READER = ['[ r(a) 3000 ]', '500 [ w(a+8) ]'];
  const WAITS = 'arbitrate(c) { if (c.rivals.length > 0) c.wait(); }';

  test.for(['tcc', 'bulk', 'scalable-tcc', 'eazyhtm', 'ideal-lazy', 'adaptive'])(
    'spares a reader under %s',
    async (base) => {
      const threads = ['[ r(a) 3000 ]', '500 [ w(a) ]'];
      const plain = play(base, threads);
      expect(plain.abortsByThread).toEqual([1, 0]);
      expect(figures(play(await mine(base, 'arbitrate() {}'), threads))).toEqual(figures(plain));
      expect(play(await mine(base, WAITS), threads)).toMatchObject({
        aborts: 0,
        check: { serializable: true },
      });
      const yields = await mine(
        base,
        'backoff: () => 5000, arbitrate(c) { if (c.rivals[0]) c.yieldTo(c.rivals[0]); }',
      );
      expect(play(yields, threads)).toMatchObject({
        abortsByThread: [0, 1],
        abortsByCause: { arbitration: 1 },
      });
    },
  );

  test('sees rivals at the granularity of the base', async () => {
    const waited = async (granularity) =>
      play(await resolvePolicy(`${file('tcc', WAITS)}:granularity=${granularity}`), READER).breakdown.wait;
    expect(await waited('line')).toBeGreaterThan(2000);
    expect(await waited('word')).toBe(0);
  });

  test('holds an eager commit back', async () => {
    const policy = await mine(
      'logtm',
      'setup: () => ({ asked: 0 }), arbitrate(c, s) { if (s.asked++ < 2) c.wait(400); }',
    );
    expect(play(policy, ['[ w(a) ]']).cycles).toBe(play('logtm', ['[ w(a) ]']).cycles + 800);
  });

  test.for(['', '1000'])('that always calls wait(%s) is reported', async (cycles) => {
    const policy = await mine(
      'tcc',
      `setup: (sim) => sim, arbitrate(c, sim) { if (sim.now < 1e9) c.wait(${cycles}); }`,
    );
    expect(() => play(policy, CROSSED)).toThrow(/deadlock|livelock/);
  });

  test('says when a commit aborted a rival that it was not shown', async () => {
    // The reader comes while the committer fetches the token.
    // The commit is put to arbitrate at 900 + 146 + 100, and has the token 20 cycles later.
    const late = ['900 [ w(a) 100 ]', '1155 [ r(a) 3000 ]'];
    const run = play(await mine('tcc', 'arbitrate() {}'), late);
    expect(run.abortsByThread).toEqual([0, 1]);
    expect(run.notes.join()).toContain('had not been shown');
    expect(play(await mine('ideal-lazy', 'arbitrate() {}'), BUSY).notes.join()).not.toContain('shown');
  });
});

test('a property that does not exist is noted, with its line', async () => {
  const { notes } = play(await mine('logtm', 'onAbort(a) {\nreturn a.cause; }'), CROSSED);
  expect(notes.join()).toMatch(/mine.ts:4: attempt.cause does not exist.*attempt.lastAbort.cause/);
});

test.for([
  ['takesLock: () => 1', /mine.ts:3: takesLock returned 1/],
  ['arbitrate(c) {\nc.yieldTo(c.attempt); }', /mine.ts:4: .*one of the commit's rivals/],
  ['arbitrate(c) {\nc.wait(0); }', /mine.ts:4: .*wait takes a whole number/],
  ['arbitrate(c) { c.wait();\nc.wait(); }', /mine.ts:4: .*already waits/],
  ['resolve(c) {\nc.retryAfter(-1); }', /mine.ts:4: .*retryAfter takes a whole number/],
  [`setup: (s) => s, onBegin(a, s) {\ns.scorecard('a', 'number', 'b'); }`, /mine.ts:4: .*only in setup/],
  [
    `setup: (s) => s.scorecard('a', 'yes-no', 'b'),\nonBegin: (a, s) => s.score(a, 1, 2)`,
    /mine.ts:4: .*two booleans/,
  ],
])('the mistake in %s is reported with its line', async ([lines, message]) => {
  await expect(mine('logtm', lines).then((policy) => play(policy, CROSSED))).rejects.toThrow(message);
});
