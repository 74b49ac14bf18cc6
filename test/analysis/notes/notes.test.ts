import { describe, expect, test, vi } from 'vitest';
import { Checker } from '../../../src/analysis/checker/checker.js';
import { traceInfo } from '../../../src/analysis/profile/trace-info.js';
import { abortLog } from '../../../src/library/abort-log.js';
import { predict } from '../../../src/library/predict.js';
import { compound, rank } from '../../../src/library/rank.js';
import { replay } from '../../../src/library/replay.js';
import { resolvePolicy } from '../../../src/policies/resolve.js';
import { InputError } from '../../../src/support/errors.js';
import { sandbox } from '../../helpers/cli.js';
import { play, schedule } from '../../helpers/schedule.js';

const PLAIN = '[ r(z) w(z) ]';
const CROSSED = ['[ r(a) 1000 w(a) ]', '300 [ r(a) 1000 w(a) ]'];
const SKEW = ['[ r(a) 1000 w(b) ]', '300 [ r(b) 1000 w(a) ]'];
const saying = (...parts: string[]) => parts.map((part) => expect.stringContaining(part));

const box = sandbox();
let files = 0;
const policyFile = (body: string) =>
  box.write(`p${files++}.ts`, `export default { name: 'mine',\n${body} };`);

describe('an odd trace', () => {
  test.each([
    ['one thread', [PLAIN], ['one thread']],
    ['no transactions', ['r(a)', 'w(a)'], ['no transactions']],
    [
      'empty transactions',
      ['[idle 5 ] [idle ]', PLAIN],
      ['2 transactions make no access, and so cannot conflict (idle)'],
    ],
    ['a rare empty transaction', [`[ ] ${PLAIN}`, PLAIN], []],
    ['only suspended accesses', ['[s suspend r(a) resume ]', PLAIN], []],
    ['a release of part of what was read', ['[ r(a/64) release(a) w(b) ]', PLAIN], ['free no line']],
    ['a release of what was never read', ['[ r(a) release(c/64) w(b) ]', PLAIN], ['free no line']],
    [
      'releases that free one line of 20',
      ['[ r(a/64*19) r(y) release(a*19) release(y) ]', PLAIN],
      ['hardly any line'],
    ],
    ['a line released in halves', ['[ r(a/64) release(a/32) release(a+32/32) w(b) ]', PLAIN], []],
    ['ordinary conflicts', CROSSED, []],
  ])('%s: replays and trace info agree', (_, threads, parts) => {
    const trace = schedule(...threads);
    expect(traceInfo(trace).notes).toEqual(saying(...parts));
    // The second replay takes the facts that the first one found.
    for (const policy of ['requester-wins:release=on', 'overlaytm'])
      expect(play(policy, trace).notes).toEqual(traceInfo(trace).notes);
  });

  test('releases are no concern of a policy that ignores them', () => {
    const trace = schedule('[ r(a/64) release(a) w(b) ]', PLAIN);
    expect(play('requester-wins', trace).notes).toEqual([]);
    expect(play('requester-wins:release=on', trace).notes).toHaveLength(1);
  });

  test.each(['replay --policy=logtm', 'sweep --policy=logtm', 'info', 'export'])(
    "%s shows an import's warning once",
    async (line) => {
      const table = box.write('unsized.csv', 'thread,op,address\n0,begin,\n0,read,0x40\n0,commit,\n');
      const { stdout, stderr } = await box.call(...line.split(' '), table);
      expect((stdout + stderr).match(/took 8 bytes/g)).toHaveLength(1);
    },
  );

  test('every result repeats its warnings once, and has its drift', async () => {
    const trace = Object.assign(schedule(...CROSSED), { warnings: ['Order was lost.'] });
    const options = { policy: 'conflict-predict', runs: 3 };
    const { drift } = await replay(trace, options);
    expect(drift).not.toBeNull();
    for (const command of [replay, rank, compound, predict, abortLog])
      expect([await command(trace, options)].flat()).toMatchObject([{ notes: ['Order was lost.'], drift }]);
    expect(traceInfo(trace).notes).toEqual(['Order was lost.']);
  });
});

describe('an odd run', () => {
  test('a lock that the paper does not have, with the reason for it', () => {
    for (const policy of ['logtm', 'logtm-se'])
      expect(play(`${policy}:retries=1`, CROSSED).notes).toEqual(saying('used up their retries'));
    expect(play('logtm', ['[ w(a) syscall ]', PLAIN]).notes).toEqual(saying('system call'));
    expect(play('logtm', CROSSED)).toMatchObject({
      aborts: expect.toSatisfy((aborts) => aborts > 0),
      notes: [],
    });
    expect(play('requester-wins', ['[ w(a) syscall ]', PLAIN])).toMatchObject({ fallbacks: 1, notes: [] });
  });

  test.each(['tcc', 'scalable-tcc', 'eazyhtm', 'ideal-lazy'])(
    '%s overflows L1 for want of an L2',
    (policy) => {
      const big = '[ w(0x40000*40:8192) ]';
      const l2 = { size: 1024 * 1024, ways: 8, latency: 20, shared: false };
      expect(play(policy, [big, PLAIN]).notes).toEqual(saying('private L2'));
      expect(play(policy, [big, PLAIN], { machine: { l2 } }).notes).toEqual([]);
      expect(play(policy, [`${big} 1_000_000`, PLAIN]).notes).toEqual([]);
    },
  );

  test('overflowing L1 is not odd for a policy that was designed for L1', () => {
    expect(play('requester-wins', ['[ w(0x40000*40:8192) ]', PLAIN])).toMatchObject({
      fallbacks: 1,
      notes: [],
    });
  });
});

describe('a policy that lets conflicts through', () => {
  const unasked = async (body: string, threads: string[]) =>
    play(await resolvePolicy(policyFile(body)), threads, { check: false });
  const SILENT = `extends: 'logtm', resolve() {}`;

  test("a user's is checked unasked", async () => {
    const failed = { check: { serializable: false } };
    expect(await unasked(SILENT, CROSSED)).toMatchObject({ ...failed, notes: saying('NOT serializable') });
    expect(await unasked(`extends: 'si-tm'`, SKEW)).toMatchObject({
      ...failed,
      notes: saying('does not promise', 'NOT serializable'),
    });
    expect(await unasked(`extends: 'logtm', backoff: () => 5`, CROSSED)).not.toHaveProperty('check');
  });

  test('si-tm says what it does not promise', () => {
    expect(play('si-tm', SKEW, { check: false }).notes).toEqual(saying('does not promise serializability'));
  });

  test('a value from resolve is pointed out only if the hook did nothing', async () => {
    const ignored = await unasked(`extends: 'logtm', resolve: () => 'abort'`, CROSSED);
    expect(ignored.notes).toEqual(saying('.ts:2: resolve returned a value', 'NOT serializable'));
    const works = `extends: 'requester-wins', resolve: (c) => c.holders.map((h) => c.abortHolder(h))`;
    expect(await unasked(works, CROSSED)).toMatchObject({ check: { serializable: true }, notes: [] });
  });

  test('an unasked check that runs out of room says so, and the replay goes on', async ({
    onTestFinished,
  }) => {
    const full = vi.spyOn(Checker.prototype, 'commit').mockImplementation(() => {
      throw new InputError('out of room');
    });
    onTestFinished(() => full.mockRestore());
    const run = await unasked(SILENT, CROSSED);
    expect(run).toMatchObject({ commits: 2, notes: saying('too large to check') });
    expect(run).not.toHaveProperty('check');
    expect(() => play('logtm', CROSSED)).toThrow('out of room');
  });

  test('commands say so in every format, and exit with 3 only under --check', async () => {
    const rows = [0, 1].map((t) => `${t},begin,,0\n${t},read,0x40,0\n${t},write,0x40,2000\n${t},commit,,0\n`);
    const words = [
      box.write('t.csv', `thread,op,address,gap\n${rows.join('')}`),
      '--policy',
      policyFile(SILENT),
    ];
    for (const [command, format, stream] of [
      ['replay', 'json', 'stderr'],
      ['rank', 'markdown', 'stdout'],
      ['compound', 'csv', 'stderr'],
      ['aborts', 'csv', 'stderr'],
      ['timeline', 'table', 'stdout'],
      ['sweep', 'table', 'stdout'],
    ] as const) {
      const run = await box.call(command, ...words, '--format', format);
      expect([command, run.status, run[stream]]).toEqual([command, 0, ...saying('NOT serializable')]);
    }
    expect((await box.call('replay', ...words, '--check')).status).toBe(3);
  });
});
