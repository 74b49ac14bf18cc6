import { expect, test } from 'vitest';
import { diff } from '../../../src/library/diff.js';
import { rank } from '../../../src/library/rank.js';
import { replay } from '../../../src/library/replay.js';
import { render } from '../../../src/report/format/render.js';
import { describeDiff } from '../../../src/report/text/diff.js';
import { describeRank } from '../../../src/report/text/rank.js';
import { describeReplay } from '../../../src/report/text/replay.js';
import { play, schedule } from '../../helpers/schedule.js';
import { experimentFor, recorded, traceEventsOf } from '../../helpers/timeline.js';

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
const BUSY = [
  '[ lock(m) lock(n) syscall 90 unlock(n) unlock(m) ] 40 '.repeat(4) + '3000 signal(t)',
  'elide(m) r(a) 200 elide(n) w(a) ] ] '.repeat(4) + 'wait(t) barrier',
  'lock-shared(n) 300 unlock(n) elide(m) syscall w(a) ] '.repeat(4) + 'barrier',
];

test.for(['lock', 'requester-wins', 'logtm', 'tcc'])(
  'under %s, the ranking and the timeline add up to the waiting',
  async (policy) => {
    const options = { policy, runs: 2 };
    const { waiting, abortsByCause } = await replay(schedule(...BUSY), options);
    const { waits } = await rank(schedule(...BUSY), { ...options, top: 0 });
    const ranked = (kind) => sum(waits!.map((row) => (row.kind === kind ? row.cycles : 0)));
    expect({ locks: ranked('lock'), signals: ranked('signal') }).toEqual(waiting);
    expect(sum(waits!.map(({ aborts }) => aborts))).toBeLessThanOrEqual(abortsByCause['fallback-lock']);

    const experiment = experimentFor(policy, BUSY);
    const { run, timeline } = recorded(experiment);
    const events = traceEventsOf(experiment);
    const drawn = (cat, name) => events.filter((event) => event.cat === cat && event.name.startsWith(name));
    for (const cat of ['cycles', 'waiting']) {
      const [locks, signals] = ['lock', 'signal'].map((name) => sum(drawn(cat, name).map(({ dur }) => dur)));
      expect({ locks, signals }).toEqual(run.waiting);
    }
    expect(sum(timeline.lanes.flatMap((lane) => lane.waits.filter((_, i) => i % 4 === 1)))).toBe(
      run.waiting!.locks + run.waiting!.signals,
    );
  },
);

test('the timeline says what was waited for, and who had it', () => {
  const events = traceEventsOf(
    experimentFor('lock', ['lock(m) 900 unlock(m) 900 signal(t)', '300 lock(m) unlock(m) wait(t)']),
  );
  expect(
    events
      .filter(({ cat }) => cat === 'waiting')
      .map(({ name }) => name)
      .sort(),
  ).toEqual(['lock m', 'lock m behind thread 0', 'signal t from thread 0']);
});

test('an abort by a lock names it, and not its neighbours on the line', async () => {
  const trace = schedule('lock(m) unlock(m) elide(m+8) r(m+16) 5000 ]', '2000 lock(m+8) unlock(m+8)');
  const result = await rank(trace, { policy: 'requester-wins', by: 'symbol' });
  expect(result.rows).toMatchObject([{ key: 'm+8', aborts: 1, byLock: 1, worst: { lock: 'm+8' } }]);
  expect(result.waits!.filter(({ aborts }) => aborts > 0)).toMatchObject([
    { key: 'm+8', site: 'lock(m+8)', aborts: 1 },
  ]);
  expect(render(describeRank(result), 'csv')).toContain('wait.cycles');
});

test('so does an abort by a fallback, which counts for what caused that', async () => {
  const { rows } = await rank(schedule('500 elide(m) syscall ]', 'elide(m) 3000 ]'), {
    policy: 'requester-wins',
    by: 'cause',
  });
  expect(rows.find(({ key }) => key === 'fallback-lock ← syscall')!.worst!.lock).toBe('m');
});

test('replay and diff show the waits apart from their buckets', async () => {
  const trace = schedule('elide(m) 4000 ] signal(t)', 'elide(m) 4000 ]', 'wait(t)');
  const result = await replay(trace, { policy: 'lock', runs: 3 });
  const text = render(describeReplay(result), 'table');
  expect(text).toMatch(/getting the program's locks .*±[^]*waiting for a signal .*±/);
  expect(text).not.toMatch(/waiting for a turn|at a barrier/);
  expect(describeReplay(result).csv.rows[0]['waiting.locks']).toBe(result.waiting!.locks);

  const compared = await diff(trace, { policy: ['lock', 'logtm'], runs: 3 });
  expect(compared.waiting!.locks).toMatchObject({ a: result.waiting!.locks, b: 0 });
  expect(compared.waits![0]).toMatchObject({ kind: 'lock', name: 'm' });
  expect(render(describeDiff(compared), 'table')).toMatch(/fewer cycles\s+getting\s+the\s+program's\s+locks/);
});

test.for([
  ['elide(m) w(a) ]', "each takes the program's own lock"],
  ['[ w(a) ] signal(t)', 'all take one global lock'],
  ['[ w(a) ] elide(m) w(a) ]', 'own locks: 2. Under one global lock, since they elide no lock: 2.'],
  ['lock(m) w(a) unlock(m)', 'the program under its own locks'],
])('the lock policy says what it stands for in %s', ([text, note]) => {
  expect(play('lock', [text, text]).notes).toEqual([expect.stringContaining(note)]);
});
