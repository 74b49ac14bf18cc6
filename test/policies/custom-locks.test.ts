// Users' hooks know nothing of the program's own locks.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resolvePolicy } from '../../src/policies/resolve.js';
import { sandbox } from '../helpers/cli.js';
import { play } from '../helpers/schedule.js';
import { orderedTexts } from '../properties/ordered-runs.js';

const box = sandbox();
const mine = (name: string, base: string, hooks: string) =>
  resolvePolicy(box.write(`${name}.ts`, `export default { name: '${name}', extends: '${base}', ${hooks} };`));

const RUNNING = `setup: () => new Set(), onBegin: (a, s) => void s.add(a), onCommit: (a, s) => void s.delete(a),
  onAbort: (a, s) => void s.delete(a)`;
/** Thread 0 falls back, and waits for n. Its holder has a transaction to run first. */
const INVERTED = ['elide(m) syscall 1000 lock(n) unlock(n) ]', '600 lock(n) [ w(a) ] unlock(n)'];

test('mayBegin is overruled, with a note, only where it would deadlock', async () => {
  const alone = await mine('alone', 'logtm', `${RUNNING}, mayBegin: (_, s) => s.size === 0`);
  const overruled = expect.stringContaining('although mayBegin said no');
  expect(play(alone, INVERTED).notes).toContainEqual(overruled);
  expect(play(alone, ['elide(m) 1000 ]', '500 lock(m) 900 unlock(m)', '[ ]']).notes).not.toContainEqual(
    overruled,
  );
  const ends = fc.property(orderedTexts(), (threads) => play(alone, threads).check.serializable);
  fc.assert(ends, { numRuns: 60, seed: 1 });
});

test('one that never says yes is still a deadlock', async () => {
  const never = await mine('never', 'logtm', 'mayBegin: () => false');
  expect(() => play(never, ['lock(m) [ ] unlock(m)', '500 lock(m) unlock(m)'])).toThrow(
    /thread 0 .*waits for mayBegin/,
  );
});

test.for(['', '5000'])('an arbitrate that waits(%s) for such a transaction is reported', async (cycles) => {
  const hooks = `${RUNNING}, arbitrate(commit, s) { if (s.size > 1) commit.wait(${cycles}); }`;
  const last = await mine(`last${cycles}`, 'tcc', hooks);
  expect(() => play(last, INVERTED)).toThrow(
    /thread 0 .*waits for thread 1 to unlock .*may come from that order/s,
  );
});
