import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { TraceSink } from '../../src/trace/events.js';
import { openTrace } from '../../src/trace/open.js';
import { writeTrace } from '../../src/trace/writer.js';
import { sandbox } from '../helpers/cli.js';
import { fillWith } from './helpers.js';

test('warnings are stored outside the digest, and those of the latest recording stand', async () => {
  const folder = join(sandbox().dir, 'trace');
  const write = (...warnings: string[]) =>
    writeTrace(folder, {}, (sink: TraceSink) => {
      for (const warning of warnings) sink.warn(warning);
      return fillWith(2)(sink);
    });
  const { digest, warnings } = await write();
  expect(warnings).toEqual([]);
  writeFileSync(join(folder, 'notes.txt'), 'mine');
  await write('a', 'b', 'a');
  expect(await openTrace(folder)).toMatchObject({ digest, warnings: ['a', 'b'] });
  expect((await write()).warnings).toEqual([]);
  expect(readFileSync(join(folder, 'notes.txt'), 'utf8')).toBe('mine');
});

test('an import keeps the notes that bear on results', async () => {
  const file = sandbox().write('t.csv', 'thread,op,address,colour\n7,read,64,red\n7,begin,,\n');
  expect((await openTrace(file, { salvage: true })).warnings).toEqual([
    expect.stringMatching(/^t\.csv: dropped the transactions/),
    expect.stringMatching(/as decimal/),
    expect.stringMatching(/no size/),
  ]);
});
