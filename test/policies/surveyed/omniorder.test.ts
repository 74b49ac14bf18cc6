import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

function story(policy: string, threads: string[]) {
  const [commits, aborts] = [[], []];
  const observer = {
    onCommit: (core) => void commits.push(core.id),
    onAbort: ({ victim, cause }) => void aborts.push([victim.actor.thread, cause]),
  };
  const run = play(policy, threads, { observers: [observer] });
  expect(run.check.serializable).toBe(true);
  return { commits, aborts, run };
}

test.for(['w w', 'w r', 'r w'])('the later of two accesses (%s) goes on, and commits second', (pair) => {
  const [first, second] = pair.split(' ');
  const threads = [`[ ${first}(b) 5000 ]`, `1000 [ ${second}(b) 1000 ]`];
  const { commits, aborts, run } = story('omniorder', threads);
  expect([commits, aborts, run.breakdown.stall]).toEqual([[0, 1], [], 0]);
  expect(run.breakdown.wait).toBeGreaterThan(3000);
});

test('a chain of writers overlaps, where spec-forward stalls', () => {
  const threads = ['[ w(b) 5000 ]', '500 [ w(b) 4000 ]', '1000 [ w(b) 3000 ]'];
  const { commits, run } = story('omniorder', threads);
  expect(commits).toEqual([0, 1, 2]);
  expect(run.cycles).toBeLessThan(5300);
  expect(play('spec-forward', threads).cycles).toBeGreaterThan(12_000);
});

test('a cycle of three costs one abort, or takes the successors along', () => {
  const threads = ['[ w(a) 3000 w(c) ]', '500 [ w(a) w(b) ]', '1000 [ w(b) w(c) ]'];
  expect(story('omniorder', threads).aborts).toEqual([[2, 'cycle']]);
  const { aborts } = story('omniorder:cycle-victim=requester', threads);
  expect(aborts.slice(0, 3)).toEqual([
    [0, 'cycle'],
    [1, 'cascade'],
    [2, 'cascade'],
  ]);
});

test('an abort takes along only the successors that got its data', () => {
  const threads = ['[ r(a) w(b) w(c) 5000 ]', '1000 [ w(a) ]', '1000 [ r(b) ]', '2000 w(c)'];
  expect(story('omniorder', threads).aborts).toEqual([
    [0, 'conflict'],
    [2, 'cascade'],
  ]);
});

test.for([
  ['omniorder', 'w(0x40040*5:8192)'],
  ['omniorder:svb-entries=4', 'w(0x40040*5)'],
])('under %s, %s starts again in a mode that exposes nothing', ([policy, writes]) => {
  const { aborts, run } = story(policy, [`[ ${writes} 9000 ]`, '5000 [ r(0x40040) ]']);
  expect(aborts).toEqual([[0, 'overflow']]);
  expect(run).toMatchObject({ fallbacks: 0, counters: { forwards: 0, conventionalAttempts: 1 } });
  expect(run.breakdown.stall).toBeGreaterThan(4000);
});
