import { expect, test } from 'vitest';
import { replay, sweep, UsageError } from '../../src/index.js';
import { schedule } from '../helpers/schedule.js';

const trace = schedule('[ r(a) ]');

test('a misspelt option is refused, not replaced by its default', async () => {
  await expect(replay(trace, { policy: 'tcc', machin: 'haswell' })).rejects.toThrow(
    'Did you mean "machine"?',
  );
  await expect(sweep({ policy: ['tcc'] })).rejects.toThrow('sweep() has no option "policy"');
  expect((await replay(trace, { policy: 'tcc', machine: 'haswell' })).machine.name).toBe('haswell');
});

test.each([[undefined], [{}], [{ policy: undefined }], ['tcc'], [null]])(
  '%j are not options',
  async (options) => {
    await expect(replay(trace, options)).rejects.toThrow(UsageError);
  },
);
