import { expect, it } from 'vitest';
import { traceInfo } from '../../../src/analysis/profile/trace-info.js';
import { describeTrace } from '../../../src/report/text/trace-info.js';
import { openTrace } from '../../../src/trace/open.js';
import { sandbox } from '../../helpers/cli.js';
import { HEADER } from '../../trace/helpers.js';

async function infoOf(rows: string) {
  return traceInfo(await openTrace(sandbox().write('t.csv', HEADER + rows)));
}

it('counts sets by line, in outermost transactions', async () => {
  const info = await infoOf(`
    0,write,0x0,8,100,
    0,begin,,,50,a
    0,read,0x3c,8,1,x
    0,begin,,,1,inner
    0,write,0x40,8,1,x
    0,commit,,,0,
    0,write,0x80,8,0,x
    0,read,0x80,8,0,x
    0,write,0x80,8,0,x
    0,suspend,,,0,
    0,write,0x1000,8,70,x
    0,resume,,,0,
    0,commit,,,2,
    1,begin,,,0,b
    1,read,0xffffffff00000000,8,0,x
    1,read-exclusive,0xffffffff00000040,8,0,x
    1,read,0xfffffffefffffffc,8,0,x
    1,commit,,,0,
    1,barrier,,,0,`);
  expect(info).toMatchObject({ reads: 5, writes: 5, accessesInTransactions: 8, gapSum: 225 });
  expect(info).toMatchObject({ lineCrossingAccesses: 2, accessesWithoutSite: 1 });
  expect(info.overall).toEqual({
    transactions: 2,
    readOnly: 1,
    readThenWritten: 2,
    readBeforeFirstWrite: 1,
    accesses: { mean: 4, max: 5 },
    instructions: { mean: 6.5, max: 10 },
    readLines: { mean: 3, max: 3 },
    writeLines: { mean: 1, max: 2 },
    readLinesAfterRelease: { mean: 3, max: 3 },
  });
  expect(info.bySite.map(({ site, readOnly }) => [site, readOnly])).toEqual([
    ['a', 0],
    ['b', 1],
  ]);
  expect(info.perThread[1]).toEqual({ events: 6, transactions: 1, barriers: 1 });
  expect(describeTrace(info).csv.rows).toMatchObject([{ name: 't', meanAccesses: 4, maxWriteLines: 2 }]);
});

it('keeps a line in the read set until all its read bytes are released', async () => {
  const { overall } = await infoOf(`
    0,begin,,,0,
    0,read,0x1c,8,0,
    0,release,0x0,32,0,
    0,read,0x5c,8,0,
    0,release,0x40,36,0,
    0,release,0x100,8,0,
    0,commit,,,0,`);
  expect([overall.readLines.max, overall.readLinesAfterRelease.max]).toEqual([2, 1]);
});

it('gives zeros for a trace with no transaction', async () => {
  expect((await infoOf('\n0,work,,,1,')).overall.accesses).toEqual({ mean: 0, max: 0 });
});
