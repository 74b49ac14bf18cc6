import { describe, expect, test } from 'vitest';
import { ONE_THREAD } from '../../../src/analysis/notes/trace-notes.js';
import { play } from '../../helpers/schedule.js';

const phased = (one: string, two: string) => `[tx [one ${one} ] [two ${two} ] ]`;
const TX = phased('w(a) 500', 'w(b) 5000');

/** The holder runs `first` alone, and then `second` against the rival. */
function trained(first: string, second: string, rival: string, policy = 'phase-aware') {
  const run = play(policy, [`${first} barrier ${second}`, `barrier 1000 ${rival}`]);
  expect(run.check.serializable).toBe(true);
  return run;
}

describe('phase-aware', () => {
  test('a line of a past phase is granted, and one of the current phase is not (figure 4)', () => {
    const rival = phased('w(a) 2000', 'w(b)');
    const run = trained(TX, TX, rival);
    expect(run).toMatchObject({ aborts: 0, counters: { forwards: 1 } });
    expect(Math.abs(run.breakdown.stall - 2500)).toBeLessThan(120);
    expect(trained(TX, TX, rival, 'logtm-se').breakdown.stall).toBeGreaterThan(4400);
    expect(trained(TX, TX, rival, 'last-touch').counters.forwards).toBe(2);
  });

  test('the requester waits to commit (figure 6)', () => {
    const run = trained(TX, TX, phased('w(a)', 'w(c)'));
    expect(run).toMatchObject({ aborts: 0, breakdown: { stall: 0 }, counters: { commitWaits: 1 } });
    expect(run.breakdown.wait).toBeGreaterThan(4000);
  });

  test('a stalled request is granted when the phase ends', () => {
    const slow = phased('w(a) 2000', '5000');
    expect(Math.abs(trained(slow, slow, phased('w(a)', '')).breakdown.stall - 1000)).toBeLessThan(60);
  });

  test('a line that no earlier run touched is granted too', () => {
    expect(trained(TX, phased('w(d)', 'w(b) 5000'), phased('w(d)', '')).counters.forwards).toBe(1);
  });

  test.for([
    ['in a first run', '', TX, phased('w(a)', '')],
    ['if a later phase has ever used the line', `${phased('', 'r(a)')} ${TX}`, TX, phased('w(a)', '')],
    ['if this run has used it in the current phase', TX, phased('', 'w(a) 5000'), phased('w(a)', '')],
    ['to a requester in the same phase', TX, TX, phased('', 'w(a)')],
  ])('nothing is granted %s', ([, first, second, rival]) => {
    expect(trained(first, second, rival).counters.forwards).toBe(0);
  });

  test('a full table learns no more', () => {
    const { counters } = trained(TX, TX, '', 'phase-aware:phase-entries=1');
    expect(counters).toMatchObject({ tablePeak: 1, droppedLines: 2 });
  });

  test('a holder that returns to the line aborts the requester', () => {
    const run = trained(TX, phased('w(a)', '3000 r(a)'), phased('w(a)', ''));
    expect(run).toMatchObject({ abortsByThread: [0, run.aborts], abortsByCause: { retouch: run.aborts } });
    expect(run.aborts).toBeGreaterThan(0);
  });

  test("a holder's abort takes the requester with it (figure 5)", () => {
    const run = trained(TX, phased('w(a)', '3000 syscall'), phased('w(a)', ''));
    expect(run.abortsByCause).toMatchObject({ syscall: 1, cascade: 1 });
  });

  test('a trace without phases is told so', () => {
    expect(play('phase-aware', ['[ w(a) ]']).notes.join()).toMatch(/no nested transactions/);
    expect(play('phase-aware', [TX]).notes).toEqual([ONE_THREAD]);
  });
});
