import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { meanDrift } from '../../../src/analysis/measures/drift.js';
import { measuredRun } from '../../../src/analysis/replay/measured-run.js';
import { orderedStretches } from '../../../src/analysis/measures/recorded-order.js';
import { Program } from '../../../src/engine/program/program.js';
import { diff, replay, report } from '../../../src/index.js';
import { render } from '../../../src/report/format/render.js';
import { describeDiff } from '../../../src/report/text/diff.js';
import { describeReplay, replayRow } from '../../../src/report/text/replay.js';
import { readSweepTable } from '../../../src/sweep/table-reader.js';
import { BARRIER, BEGIN, COMMIT, WORK } from '../../../src/trace/events.js';
import { csvChunks } from '../../../src/trace/export.js';
import { MemoryTrace } from '../../../src/trace/memory.js';
import { sandbox } from '../../helpers/cli.js';
import { PLAIN_MACHINE, policyOf } from '../../helpers/schedule.js';

/**
 * Words in recorded order: `1` is a transaction of thread 1 that takes 10 cycles, and `1:500` one that takes 500,
 * in a nested one; `1+500` is work outside transactions; `1|` is a barrier.
 */
function recorded(text) {
  const trace = new MemoryTrace('recorded');
  for (const word of text.split(' ')) {
    const [, thread, kind, cycles] = /^(\d)([:+|]?)(\d*)$/.exec(word)!;
    const add = (op, gap = 0) => trace.add(Number(thread), op, 0, 0, 0, Number(gap), 0, 0);
    if (kind === '|') add(BARRIER);
    else if (kind === '+') add(WORK, cycles);
    else if (kind === ':') [BEGIN, BEGIN, COMMIT, COMMIT].forEach((op, i) => add(op, i === 2 ? cycles : 0));
    else [BEGIN, COMMIT].forEach((op, i) => add(op, 10 * i));
  }
  return trace.finish();
}

const driftOf = (text) =>
  measuredRun({ trace: recorded(text), policy: policyOf('logtm'), machine: PLAIN_MACHINE }, 1).drift;

const NONE = { mean: 0, max: 0, disorder: 0, large: false };
const IN_STEP = '0 1 0 1 0 1 0 1';
const LATE = `1+1000 ${IN_STEP}`;
const BY_THREAD = '0 0 0 0 1 1 1 1';

describe('drift', () => {
  it('is none if transactions begin in order, however they commit', () => {
    expect(driftOf(IN_STEP)).toEqual(NONE);
    expect(driftOf('0:300 1:200 2:100 2:500 1:300 0:100')).toEqual(NONE);
    expect(driftOf('0:1000 1 1 1 1 1 1 1 1 0')).toEqual(NONE);
  });

  it('counts the places that a thread gains on a late one', () => {
    // Places 0, 2, 4 and 6 commit as 0 to 3: ahead by 0, 1, 2 and 3, less one for the other thread.
    // A random order of 8 has leads of 63 / 6 in all.
    expect(driftOf(LATE)).toEqual({ mean: 3 / 8, max: 2, disorder: 3 / 10.5, large: true });
  });

  it('is not large below a tenth of a random order', () => {
    // Places 0, 2 and 4 commit first, and then thread 0 waits for thread 1.
    const drift = driftOf('1+100 0 1 0 1 0 1 1 0+1000 0');
    expect(drift).toEqual({ mean: 1 / 8, max: 1, disorder: 1 / 10.5, large: false });
  });

  it('is held against the disorder that barriers allow', () => {
    expect(driftOf(`${LATE} 0| 1| ${LATE}`)).toEqual(driftOf(LATE));
  });

  it('is none where only one order is possible', () => {
    for (const text of ['0 0 0', '0+5 1+5', '0 1 2', '0 0 0| 1| 1 1'])
      expect(driftOf(text), text).toEqual(NONE);
  });

  it.each([
    ['as a whole', BY_THREAD],
    ['in another order of threads', '2 2 0 0 1 1'],
    ['between barriers', '0 0 0| 1 1 1| 0 0 1 1'],
    ['across barriers', '0 0| 0 1 1| 1'],
  ])('is unknown if rows came thread after thread %s', (_, text) => {
    expect(driftOf(text)).toBeNull();
  });

  it('finds the same order in a trace that is too long to keep', () => {
    const stretchesOf = (text, events) => {
      const trace = recorded(text);
      Object.assign(trace.counts, { events });
      return orderedStretches(new Program(trace, { lineSize: 64, sets: 128 }));
    };
    for (const events of [100, 1e9]) {
      expect(stretchesOf('0:5 1 0 0| 1| 0| 1| 1:5 0', events)).toEqual([3, 2]);
      expect(stretchesOf('0:5 0 1:5 1', events)).toBeNull();
    }
  });

  it('judges several runs by their mean', () => {
    const large = { mean: 6, max: 9, disorder: 0.125, large: true };
    expect(meanDrift([large, NONE])).toEqual({ mean: 3, max: 4.5, disorder: 0.0625, large: false });
    expect(meanDrift([null, null])).toBeNull();
  });
});

describe('what is said of drift', () => {
  const box = sandbox();
  const seeds = { runs: 2, jobs: 1 };
  const words = (output) => render(output, 'markdown');

  it.each([
    [LATE, ['Drift from the recorded order is large'], 3 / 8],
    [BY_THREAD, ['Drift is unknown'], null],
    [IN_STEP, [], 0],
  ])('in replay, diff and report: %s', async (text, said, mean) => {
    const trace = recorded(text);
    const policies = ['logtm', 'strict-deadlock'];
    const result = await replay(trace, { policy: 'logtm', ...seeds });
    expect(replayRow(result)['drift.mean']).toBe(mean);
    const compared = await diff(trace, { policy: policies, ...seeds });
    expect(compared.a.drift).toEqual(result.drift);
    const { path } = await report(trace, {
      policy: policies,
      out: join(box.dir, 'page.html'),
      timeline: false,
      ...seeds,
    });
    for (const output of [
      words(describeReplay(result)),
      words(describeDiff(compared)),
      readFileSync(path, 'utf8'),
    ])
      expect(output.match(/Drift (from the recorded order is large|is unknown)/g) ?? []).toEqual(said);
  });

  it('in a sweep', async () => {
    const traces = [LATE, BY_THREAD, IN_STEP].map((text, i) =>
      box.write(`t${i}.csv`, [...csvChunks(recorded(text))].join('')),
    );
    const { stdout } = box.run('sweep', ...traces, '--policy=logtm', '--out=swept');
    expect(stdout).toContain('large in 1 of 3 rows (t0)');
    box.run('report', '--sweep=swept', '--out=swept.html');
    expect(readFileSync(join(box.dir, 'swept.html'), 'utf8')).toContain('large in 1 of 3 rows (t0)');
    const { drift } = await replay(recorded(LATE), { policy: 'logtm' });
    const rows = await readSweepTable(join(box.dir, 'swept'));
    expect(rows.map(({ disorder }) => disorder)).toEqual([drift.disorder, null, 0]);
  });
});
