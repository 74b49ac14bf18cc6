import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import pl from 'nodejs-polars';
import { describe, expect, it } from 'vitest';
import { traceInfo } from '../../src/analysis/profile/trace-info.js';
import { EventFile } from '../../src/trace/arrow-writer.js';
import { importFiles } from '../../src/trace/import/file.js';
import { manifestText, readManifest } from '../../src/trace/manifest.js';
import { openTrace } from '../../src/trace/open.js';
import { writeTrace } from '../../src/trace/writer.js';
import { loadZstd } from '../../src/trace/zstd.js';
import { sandbox } from '../helpers/cli.js';
import { ORDERED_SAMPLE, SAMPLE, csvOf } from './helpers.js';

const fixture = (version: number) => fileURLToPath(new URL(`../fixtures/format-${version}`, import.meta.url));

/** Rows parted by semicolons, of which the first is row 2. */
const table = (rows: string) => `thread op address\n${rows.replaceAll('; ', '\n')}\n`;
const open = (rows: string, options = {}) => openTrace(sandbox().write('t.txt', table(rows)), options);
const rowsOf = (trace) =>
  csvOf(trace)
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => row.split(',').slice(0, 3).join(' ').trim())
    .join('; ');

describe('the stored format', () => {
  it.for([
    [1, SAMPLE],
    [2, ORDERED_SAMPLE],
  ] as const)('is version %i for the ops of that version', async ([version, text]) => {
    const { dir, write } = sandbox();
    const folder = join(dir, 't');
    const origin = { kind: 'import', file: 'sample.csv' };
    await writeTrace(folder, origin, (sink) =>
      importFiles([write('t.csv', text)], sink, { keepThreadIds: true }),
    );
    const [fresh, kept] = [folder, fixture(version)].map(readManifest);
    expect([fresh.version, fresh.digest]).toEqual([version, kept.digest]);
    expect(csvOf(await openTrace(fixture(version)))).toBe(text);
  });

  it('stays version 2 when only its warnings are renewed', async () => {
    const { dir, write } = sandbox();
    const folder = join(dir, 't');
    cpSync(fixture(2), folder, { recursive: true });
    await writeTrace(folder, {}, async (sink) => {
      sink.warn('new');
      await importFiles([write('t.csv', ORDERED_SAMPLE)], sink);
    });
    expect(readManifest(folder)).toMatchObject({ version: 2, warnings: ['new'] });
  });

  it('has a begin for every commit', async () => {
    const [batch] = (await openTrace(fixture(2))).batches(1);
    expect([...batch.op]).toEqual([13, 1, 14, 15, 14, 3, 3, 11, 4, 4]);
    expect([...batch.size]).toEqual([0, 8, 0, 0, 0, 1, 2, 0, 0, 0]);
  });

  it.for([
    ['op', 0, 10, 'row 3: an unlock of a lock'],
    ['op', 5, 16, 'row 6: 16 is not the code of a stored op'],
    ['op', 7, 99, 'row 8: 99 is not the code'],
    ['size', 5, 3, 'row 6: '],
    ['op', 9, 10, 'row 10: the thread ends inside'],
  ] as const)('is refused if another writer set %s[%i] to %i', async ([column, event, value, message]) => {
    const folder = join(sandbox().dir, 't');
    cpSync(fixture(2), folder, { recursive: true });
    const [batch] = (await openTrace(folder)).batches(1);
    batch[column][event] = value;
    const name = 'thread-001.arrow';
    rmSync(join(folder, name));
    const file = new EventFile(join(folder, name), await loadZstd());
    file.add(batch);
    const manifest = readManifest(folder);
    const files = { ...manifest.files, [name]: file.close() };
    writeFileSync(join(folder, 'manifest.json'), manifestText({ ...manifest, files }));
    const trace = await openTrace(folder);
    expect(() => traceInfo(trace)).toThrow(`${name} breaks a rule in ${message}`);
  });
});

describe('importing waits and locks', () => {
  it('gives the same from gzip and from Arrow', async () => {
    const { dir } = sandbox();
    writeFileSync(join(dir, 't.gz'), gzipSync(ORDERED_SAMPLE));
    pl.readCSV(Buffer.from(ORDERED_SAMPLE), { inferSchemaLength: 0 }).writeIPC(join(dir, 't.arrow'));
    for (const name of ['t.gz', 't.arrow']) {
      const { digest, warnings } = await openTrace(join(dir, name));
      expect([digest, warnings]).toEqual([
        JSON.parse(readFileSync(join(fixture(2), 'manifest.json'), 'utf8')).digest,
        [],
      ]);
    }
  });

  it('takes other spellings, and numbers for tokens, with no warning', async () => {
    const trace = await open(
      '7 pthread_mutex_lock 0x40; 7 UNLOCK 0x40; 7 rdlock 0x40; 7 unlock_shared 0x40; 7 post 12; ' +
        '9 Await 12; 9 XACQUIRE 0x40; 9 elide_shared 0x80; 9 end; 9 xrelease 0x40',
    );
    expect(rowsOf(trace)).toBe(
      '0 lock 0x40; 0 unlock 0x40; 0 lock-shared 0x40; 0 unlock 0x40; 0 signal 0xc; ' +
        '1 wait 0xc; 1 elide 0x40; 1 elide-shared 0x80; 1 commit; 1 commit',
    );
    expect(trace.warnings).toEqual([]);
  });

  it('lets a spaced row end at its lock only where no other cell could be meant', async () => {
    const { write } = sandbox();
    const rows = '0 lock 0x40\n0 unlock 0x40\n';
    expect(rowsOf(await openTrace(write('a', `thread op address size gap\n${rows}`)))).toBe(
      '0 lock 0x40; 0 unlock 0x40',
    );
    await expect(openTrace(write('b', 'thread op size address gap\n0 lock 0x40 5\n'))).rejects.toThrow(
      'row 2: it has 4 cells',
    );
  });

  it.for([
    ['5 signal 1; 8 wait 1; 8 wait 2; 5 wait 2', 'row 4: a wait for a token that nothing signals (thread 8)'],
    ['0 lock 0x40; 1 unlock 0x40', 'row 3: an unlock of a lock that the thread does not hold (thread 1)'],
    ['0 lock 0x40; 0 begin; 0 unlock 0x40', 'row 4: an unlock inside a transaction'],
    ['0 begin; 0 lock 0x40; 0 commit', 'row 4: a commit while a lock'],
    ['0 work; 0 elide 0x40', 'row 3: a begin with no commit'],
    ['0 elide 0x40; 0 unlock 0x40', 'an elided section ends with a commit'],
    ['0 lock-shared 0x40; 0 lock 0x40', 'row 3: a lock that the thread holds shared, since row 2'],
    ['0 lock 0x40; 0 release 0x40', 'the op that gives up a lock is unlock'],
    ['0 acquire 0x40', 'row 2: "acquire" is not an op. For a lock, write lock and unlock'],
    ['0 sem_wait 0x40', 'row 2: "sem_wait" is not an op. Write signal and wait'],
    ['0 elide -', 'row 2: the address is empty'],
    ['0 wait', 'row 2: it has 2 cells'],
  ])('refuses %s', async ([rows, message]) => {
    await expect(open(rows)).rejects.toThrow(message);
  });

  it('matches tokens across files, and names the file of a wait that has no signal', async () => {
    const { write } = sandbox();
    const files = (token: number) => [
      write('c0.csv', 'op,address\nwait,1\n'),
      write('c1.csv', `op,address\nsignal,1\nwait,${token}\n`),
    ];
    expect((await openTrace(files(1))).counts.events).toBe(3);
    await expect(openTrace(files(2))).rejects.toThrow('c1.csv, row 3: a wait');
  });

  it.for([
    ['0 lock 0x40; 0 lock 0x40; 0 unlock 0x40', 'until its thread ends: thread 0 (0x40, row 2)'],
    ['0 signal 1; 1 wait 1; 0 signal 1; 1 wait 1', 'row 4 signals a token again'],
    ['0 elide 0x1; 0 commit; 1 elide 0x2; 1 commit', '2 locks have addresses below 64'],
  ])('warns of %s', async ([rows, warning]) => {
    expect((await open(rows)).warnings).toEqual([expect.stringContaining(warning)]);
  });
});

describe('a salvage', () => {
  const salvage = (rows: string) => open(rows, { salvage: true });

  it('ends a thread at a wait whose signal is lost, and those that wait for it in turn', async () => {
    const trace = await salvage(
      '2 wait 1; 2 begin; 2 wait 3; 2 commit; 1 work; 1 wait 2; 1 signal 3; 0 signal 1; 0 elide 0x40; 0 signal 2',
    );
    expect(rowsOf(trace)).toBe('0 signal 0x1; 1 work; 2 wait 0x1');
    expect(trace.warnings).toEqual([
      expect.stringContaining('thread 0 from row 10 (events: 2)'),
      expect.stringContaining('thread 1 at row 7 (events dropped: 2), thread 2 at row 4 (events dropped: 3)'),
    ]);
  });

  it('keeps a wait that has another signal', async () => {
    const trace = await salvage('0 signal 1; 0 begin; 0 signal 1; 0 wait 9; 1 wait 1');
    expect([rowsOf(trace), trace.warnings.length]).toEqual(['0 signal 0x1; 1 wait 0x1', 1]);
  });

  it('keeps the whole transactions under a lock that is held at the cut', async () => {
    const trace = await salvage(
      '0 lock 0x40; 0 begin; 0 commit; 0 begin; 0 lock 0x80; 1 work; 1 begin; 1 lock 0xc0',
    );
    expect(rowsOf(trace)).toBe('0 lock 0x40; 1 work; 0 begin; 0 commit');
    expect(trace.warnings[1]).toMatch(/ends: thread 0 \(0x40, row 2\)\.$/);
  });

  it('says why nothing is left', async () => {
    await expect(salvage('0 wait 1; 0 work')).rejects.toThrow(
      'no events before the waits that nothing signals',
    );
  });
});

it('info counts waits and locks, where there are any', async () => {
  const [plain, ordered] = await Promise.all([1, 2].map((version) => openTrace(fixture(version))));
  expect(traceInfo(ordered)).toMatchObject({
    ...{ signals: 1, waits: 1, locks: 3, lockedSections: 2, elidedSections: 2 },
    ...{ transactions: 2, reads: 1, writes: 1, accessesInTransactions: 1 },
  });
  expect(traceInfo(plain)).not.toHaveProperty('waits');
});
