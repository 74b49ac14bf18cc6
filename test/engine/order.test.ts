import { describe, expect, test } from 'vitest';
import { StuckError } from '../../src/engine/watchdog.js';
import { play, schedule } from '../helpers/schedule.js';

/** A replay, with each thread's passages as `kind from-to`. */
function traced(policy: string, threads: string[]) {
  const passages = threads.map(() => []);
  const onPassage = ({ thread, kind, from, to }) => void passages[thread].push(`${kind} ${from}-${to}`);
  return { ...play(policy, threads, { observers: [{ onPassage }] }), passages };
}

function stuck(policy: string, threads: string[]) {
  try {
    play(policy, threads);
  } catch (error) {
    if (error instanceof StuckError) return error.message.split('\n').slice(1);
    throw error;
  }
  throw new Error('The replay ended.');
}

describe('waits', () => {
  test('last until the signal, and count as time at a barrier', () => {
    expect(play('logtm', ['500 signal(t)', '100 wait(t) 30'])).toMatchObject({
      cycles: 530,
      breakdown: { barrier: 400 },
      waiting: { signals: 400, locks: 0 },
    });
  });

  test('cost nothing once the token has been signalled, however many wait', () => {
    expect(play('logtm', ['signal(t)', '100 wait(t) wait(t)', '50 wait(t)'])).toMatchObject({
      cycles: 100,
      waiting: { signals: 0 },
    });
  });

  test('keep transactions apart that would abort each other', () => {
    const update = '[ r(a) 500 w(a) ] '.repeat(5);
    expect(play('requester-wins', [update, update]).aborts).toBeGreaterThan(0);
    expect(play('requester-wins', [`${update} signal(t)`, `wait(t) ${update}`]).aborts).toBe(0);
  });

  test("a transaction's signal counts from its commit, and not from an attempt that aborts", () => {
    const { passages, aborts } = traced('tcc:ideal=on', ['[ signal(t) r(a) 1000 ]', 'wait(t)', '500 w(a)']);
    // Aborted at 500; rolled back at 510; the line is free at 547, and read at 573.
    expect([aborts, passages[1]]).toEqual([1, ['wait 0-1573']]);
  });

  test.for(['logtm', 'lock', 'tcc'])(
    'under %s, a transaction waits before it begins, and so holds nothing meanwhile',
    (policy) => {
      expect(play(policy, ['[ w(a) wait(t) ]', '1000 [ w(a) signal(t) ]'])).toMatchObject({
        aborts: 0,
        nacks: 0,
      });
    },
  );

  test('a section waits before it takes its lock, which the signaller needs', () => {
    const { passages } = traced('lock', ['lock(m) 10 wait(t) unlock(m)', '1000 lock(m) signal(t) unlock(m)']);
    expect(passages[0][0]).toBe('wait 0-1146');
  });

  test('but not before a signal of its own, which the signaller needs', () => {
    expect(play('lock', ['lock(m) signal(s) wait(t) unlock(m)', 'wait(s) 10 signal(t)']).cycles).toBe(
      146 + 10 + 1,
    );
  });

  test('unless the signal is given under the same lock, and so has to come first', () => {
    const run = play('lock', ['lock(m) signal(s) wait(t) unlock(m)', '1000 lock(m) signal(t) unlock(m)']);
    expect(run.waiting.signals).toBe(1146);
    expect(run.notes.join()).not.toContain('before the lock was taken');
  });

  test('a wait does not move to where the thread still held another lock', () => {
    const threads = [
      'lock(m) signal(s) lock(n) unlock(m) wait(t) unlock(n)',
      'wait(s) lock(m) unlock(m) signal(t) lock(n) unlock(n)',
    ];
    expect(play('lock', threads).check.ordered).toBe(true);
  });

  test.for(['lock(m)', 'lock-shared(n)'])('nor out of %s, which keeps no one out', (lock) => {
    const unlock = lock.replace(/[\w-]+/, 'unlock');
    const threads = [`${lock} 5000 wait(t) 1000 ${unlock}`, 'lock-shared(n) unlock(n) 5000 signal(t)'];
    expect(play('lock', threads).cycles).toBeLessThan(6500);
  });

  test('a wait that may have been made too early gets a note', () => {
    const threads = ['lock(m) 500 wait(t) unlock(m)', '1000 lock(m) unlock(m) signal(t)'];
    expect(play('lock', threads).notes).toContainEqual(expect.stringContaining('before the lock was taken'));
  });

  test('a trace without any has no such field', () => {
    expect(play('logtm', ['[ w(a) ]'])).not.toHaveProperty('waiting');
  });
});

describe('locks', () => {
  const section = (lock: string, body = '1000') => `lock(${lock}) ${body} unlock(${lock})`;

  test('are granted in the order of arrival, and their words move between the caches', () => {
    const { passages } = traced('logtm', [`400 ${section('m')}`, section('m'), `200 ${section('m')}`]);
    // The first release misses (37), since the waiters took the line; the second hits (1). The next store takes 36.
    expect(passages.map(([first]) => first)).toEqual(['lock 400-2256', 'lock 0-146', 'lock 200-1219']);
  });

  test('readers share, and wait behind a writer that came first', () => {
    const read = 'lock-shared(m) 1000 unlock(m)';
    expect(play('lock', [read, `200 ${read}`]).cycles).toBeLessThan(1400);
    expect(play('lock', [read, `200 ${section('m')}`, `400 ${read}`]).cycles).toBeGreaterThan(3000);
  });

  test('nest, and can be taken again by their holder', () => {
    const { cycles } = play('lock', [section('m', section('n', section('m', '1000')))]);
    expect(cycles).toBe(146 + 146 + 1000 + 1 + 1);
  });

  test('cannot be upgraded, and the result says so', () => {
    const { notes } = play('lock', [`lock-shared(m) ${section('m')} unlock(m)`]);
    expect(notes).toContainEqual(expect.stringContaining('left it shared'));
  });

  test('are given up by a thread that ends', () => {
    expect(play('lock', ['lock(m) 1000', `200 ${section('m', '0')}`]).cycles).toBeGreaterThan(1146);
  });
});

describe('elided locks', () => {
  const own = Array.from({ length: 8 }, (_, i) =>
    `elide(0x${i + 1}0040) r(0x${i + 1}0080) 1000 ] `.repeat(10),
  );

  test('with a lock for each thread, eliding gains nothing', () => {
    const [locked, elided] = ['lock', 'requester-wins'].map((policy) => play(policy, own));
    expect(locked).toMatchObject({ commits: 80, fallbacks: 80 });
    expect(locked.cycles / elided.cycles).toBeCloseTo(1, 1);
  });

  test('with one lock for all, it does', () => {
    const threads = own.map((text) => text.replaceAll(/elide\(\w+\)/g, 'elide(m)'));
    expect(play('lock', threads).cycles / play('requester-wins', threads).cycles).toBeGreaterThan(7);
  });

  test.for(['requester-wins', 'logtm', 'tcc', 'overlaytm'])(
    'under %s, a fallback aborts only those who elide its lock',
    (policy) => {
      const run = play(policy, [
        '500 elide(m) syscall 1000 ]',
        'elide(m) w(a) 2000 ]',
        'elide(n) w(b) 2000 ]',
        '[ w(c) 2000 ]',
      ]);
      expect(run).toMatchObject({
        abortsByThread: [1, 1, 0, 0],
        fallbacks: 1,
        abortsByCause: { 'fallback-lock': 1 },
      });
      expect(run.abortsByAddress.map(({ symbol }) => symbol)).toContain('m');
    },
  );

  test('a thread that really takes the lock aborts them too, and keeps them out', () => {
    const run = play('requester-wins', ['elide(m) 1000 ]', '500 lock(m) 3000 unlock(m)']);
    expect(run).toMatchObject({ aborts: 1, fallbacks: 0 });
    expect(run.cycles).toBeGreaterThan(4500);
  });

  test('a reader aborts no shared elider', () => {
    expect(play('requester-wins', ['elide-shared(m) 1000 ]', '500 lock-shared(m) unlock(m)']).aborts).toBe(0);
    expect(play('requester-wins', ['elide(m) 1000 ]', '500 lock-shared(m) unlock(m)']).aborts).toBe(1);
  });

  test('under the lock policy, an inner one is taken only when it is reached', () => {
    const { passages } = traced('lock', ['elide(m) 2000 elide(n) ] ]', '500 elide(n) 100 ]']);
    expect(passages[1][0]).toBe('lock 500-646');
  });

  test('a section under its own lock is no elder, as its accesses are plain', () => {
    const run = play('timestamp', ['elide(m) syscall 1000 w(a) ]', '500 [ r(a) 3000 ]']);
    expect(run.abortsByThread).toEqual([1, 0]);
    expect(run.nacks).toBeGreaterThan(0);
  });

  test('nor has it a snapshot, so a commit takes its copy', () => {
    const misses = (section: string) => play('overlaytm', [section, '1000 [ w(a) ]']).cache.l1.misses;
    const body = (again: string) => `elide(m) syscall r(a) 3000 ${again} ]`;
    expect(misses(body('r(a)'))).toBe(misses(body('')) + 1);
  });

  test("data on a lock's line still conflicts", () => {
    const run = play('logtm', ['[ r(m+8) 2000 w(m+8) ]', '500 lock(m) w(m+8) unlock(m)']);
    expect(run.nacks).toBeGreaterThan(0);
    expect(run.check.serializable).toBe(true);
  });

  test('a batch still has a begin for each', () => {
    const [batch] = schedule('elide(m) ] [ ]').batches(0);
    expect([...batch.op]).toEqual([3, 4, 3, 4]);
    expect([...batch.order]).toEqual([0, 0, 1, 0]);
  });
});

test('a deadlock says who waits for whom', () => {
  expect(
    stuck('lock', [
      'lock(m) 500 lock(n) unlock(n) unlock(m) signal(t)',
      'lock(n) 500 lock(m) unlock(m) unlock(n)',
      'wait(t)',
    ]),
  ).toEqual([
    '  thread 0 waits for thread 1 to unlock 0x10340 (n)',
    '  thread 1 waits for thread 0 to unlock 0x10300 (m)',
    '  thread 2 waits for a signal from thread 0 on 0x104c0 (t)',
    expect.stringMatching(/^The replay grants locks .* may come from that order/),
  ]);
});

test('a reader waits for the writer that came before it, not for other readers', () => {
  const lines = stuck('lock', [
    'lock-shared(m) signal(s) wait(t) unlock(m)',
    '200 lock(m) unlock(m)',
    '400 lock-shared(m) unlock(m) signal(t)',
  ]);
  expect(lines[2]).toBe('  thread 2 waits for thread 1 to unlock 0x10300 (m)');
});

test('a transaction that waits for the answer to its own signal is told why none comes', () => {
  const lines = stuck('logtm', ['elide(m) signal(s) wait(t) ]', 'wait(s) signal(t)']);
  expect(lines.at(-1)).toMatch(/signals count from its commit.* may come from that order/);
});

test.for([
  ['wait(t)', 'Thread 0, event 1: a wait for a token that nothing signals'],
  ['lock(m) unlock(n)', 'event 2: an unlock of a lock that the thread does not hold'],
  ['lock(m) [ unlock(m) ]', 'event 3: an unlock inside a transaction'],
  ['[ lock(m) ] unlock(m)', 'event 3: a commit while a lock'],
])('%s is refused', ([text, message]) => {
  expect(() => schedule(text)).toThrow(message);
});
