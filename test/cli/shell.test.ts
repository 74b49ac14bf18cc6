import { spawnSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { defineCommand } from '../../src/cli/command.js';
import { formatFlag, seedFlag, traceArg } from '../../src/cli/flags.js';
import { note, withProgress } from '../../src/cli/io.js';
import { parse } from '../../src/cli/parse.js';
import { run } from '../../src/cli/run.js';
import { InputError, UsageError } from '../../src/support/errors.js';
import { MAIN, sandbox } from '../helpers/cli.js';

const demo = defineCommand({
  summary: 'Show how flags work',
  rank: 50,
  args: { trace: traceArg },
  flags: {
    seed: seedFlag,
    format: formatFlag,
    rate: { type: 'number', help: 'A rate', max: 1 },
    set: { type: 'string', help: 'A setting', repeatable: true },
    'dry-run': { type: 'boolean', help: 'Do nothing' },
    cache: { type: 'boolean', help: 'Keep results', default: true },
  },
  run() {},
});

function capture(stream) {
  const spy = vi.spyOn(stream, 'write').mockReturnValue(true);
  return () => spy.mock.calls.map(([text]) => text).join('');
}

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  process.exitCode = undefined;
});

describe('flags', () => {
  const read = (line, command = demo) => parse('demo', command, line ? line.split(' ') : []);

  it('have their defaults', () => {
    expect(read('')).toEqual({ seed: 1, format: 'table', set: [], 'dry-run': false, cache: true });
  });

  it('take one word each, and leave names that look like numbers alone', () => {
    expect(read('--set a=1 --dry-run 1e3 --set=007 --seed=7 --rate .5 --no-cache --format csv')).toEqual({
      trace: '1e3',
      set: ['a=1', '007'],
      'dry-run': true,
      cache: false,
      seed: 7,
      rate: 0.5,
      format: 'csv',
    });
    expect(read('-- --odd-name').trace).toBe('--odd-name');
  });

  it.each([
    ['--seed x', '--seed cannot be "x". It takes: a whole number from 0 to 4294967295.'],
    ['--seed 1.5', '--seed cannot be "1.5"'],
    ['--seed -1', '--seed cannot be "-1"'],
    ['--seed 4294967296', '--seed cannot be'],
    ['--rate 2', 'a number from 0 to 1'],
    ['--seed', '--seed needs a value.'],
    ['--seed=', '--seed needs a value.'],
    ['--seed --dry-run', '--seed needs a value.'],
    ['--seed 1 --seed 1', '--seed is given twice.'],
    ['--cache --no-cache', '--cache is given twice.'],
    ['--dry-run=yes', '--dry-run takes no value.'],
    ['--no-seed', 'demo has no flag --no-seed'],
    ['--sed 1', 'Did you mean "--seed"?'],
    ['--constructor', 'demo has no flag --constructor'],
    ['--format xml', 'It takes: table, json, csv, markdown.'],
    ['a b', '"b" is one argument too many for trace demo [TRACE].'],
    ['--dry-run ', 'TRACE is empty.'],
  ])('refuse %s', (line, message) => {
    expect(() => read(line)).toThrow(UsageError);
    expect(() => read(line)).toThrow(message);
  });

  it('can be required', () => {
    const strict = { ...demo, flags: { policy: { type: 'string', help: 'A policy', required: true } } };
    expect(() => read('', strict)).toThrow('demo needs --policy. A policy.');
  });

  it('can be passed on to another program', () => {
    const wrapper = { ...demo, passThrough: true, args: { words: { help: '', repeatable: true } } };
    const values = read('-O2 a.c --seed 3 -o a --std=c11', wrapper);
    expect(values).toMatchObject({ words: ['-O2', 'a.c', '-o', 'a', '--std=c11'], seed: 3 });
  });
});

describe('a command line', () => {
  async function attempt(words, work = () => {}) {
    const [stdout, stderr] = [capture(process.stdout), capture(process.stderr)];
    const load = vi.fn(async (name) => ({ ...demo, rank: name === 'demo' ? 50 : 41, run: work }));
    await run({ names: ['demo', 'other'], load }, words);
    return {
      status: process.exitCode ?? 0,
      stdout: stdout(),
      stderr: stderr(),
      loaded: load.mock.calls.flat(),
    };
  }

  it('loads only the command that it runs', async () => {
    expect(await attempt(['demo'])).toMatchObject({ status: 0, loaded: ['demo'] });
  });

  it('tells a command what follows --', async () => {
    const work = vi.fn();
    for (const words of [['a'], ['--', 'a'], ['a', '--']]) await attempt(['demo', ...words], work);
    expect(work.mock.calls.map(([, afterDashes]) => afterDashes)).toEqual([undefined, ['a'], []]);
  });

  it('lists commands by rank', async () => {
    expect((await attempt(['--help'])).stdout).toMatch(/other \[TRACE\].*\n {2}demo \[TRACE\]/);
  });

  it('gives help even beside a mistake', async () => {
    const { status, stdout } = await attempt(['demo', '--seed', 'x', '--help']);
    expect(status).toBe(0);
    expect(stdout).toMatch(/--seed N +Seed of every random choice \(default: 1\)/);
  });

  it('suggests a command', async () => {
    const stderr = 'trace: There is no command "dmo". Did you mean "demo"?\n';
    expect(await attempt(['dmo'])).toMatchObject({ status: 2, stdout: '', stderr });
  });

  it.each([
    [1, new InputError('bad \x1b[2J')],
    [2, new UsageError('bad \x1b[2J')],
    [4, Object.assign(new Error('bad \x1b[2J'), { exitStatus: 4 })],
  ])('ends with status %i and one harmless line', async (status, error) => {
    const result = await attempt(['demo'], () => Promise.reject(error));
    expect(result).toMatchObject({ status, stdout: '', stderr: 'trace: bad \\u001b[2J\n' });
  });

  it('keeps the status that a command sets', async () => {
    expect((await attempt(['demo'], () => void (process.exitCode = 3))).status).toBe(3);
  });
});

describe('progress', () => {
  /** What standard error gets from synchronous work that reports at these times. */
  async function drawn(isTTY, times, after = () => {}) {
    const stderr = capture(process.stderr);
    const clock = vi.spyOn(Date, 'now').mockReturnValue(0);
    const before = process.stderr.isTTY;
    vi.stubEnv('TERM', 'xterm');
    process.stderr.isTTY = isTTY;
    const during = await withProgress('Replaying', (progress) => {
      times.forEach((time, i) => {
        clock.mockReturnValue(time);
        progress((i + 1) / 4);
      });
      after();
      return stderr();
    }).finally(() => (process.stderr.isTTY = before));
    return { during, all: stderr() };
  }

  it('is drawn while synchronous work runs, and then erased', async () => {
    const { during, all } = await drawn(true, [100, 1000, 2000]);
    expect(during.match(/\d+%/g)).toEqual(['50%', '75%']);
    expect(all.endsWith('\x1b[2K')).toBe(true);
  });

  it('makes way for a note', async () => {
    expect((await drawn(true, [1000], () => note('hello'))).all.endsWith('\x1b[2Khello\n')).toBe(true);
  });

  it('is not drawn for short work', async () => expect((await drawn(true, [10, 20])).all).toBe(''));
  it('is not drawn off a terminal', async () => expect((await drawn(false, [1000])).all).toBe(''));
});

describe('the built command', () => {
  const box = sandbox();

  it('has a help that fits the page and imports nothing heavy', () => {
    const hook = box.write(
      'hook.mjs',
      `export function resolve(name, context, next) {
        if (!/^(node:|file:|\\.)/.test(name)) throw new Error(name + ' is loaded by ' + context.parentURL);
        return next(name, context);
      }`,
    );
    const args = ['--no-warnings', '--loader', pathToFileURL(hook).href, MAIN, '--help'];
    const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
    expect(stderr).toBe('');
    expect(stdout).toContain('machines [NAME]');
    expect(stdout.split('\n').filter((line) => line.length > 100)).toEqual([]);
  });

  it('fills a slow pipe to the end, and is quiet when the reader leaves', () => {
    const name = 'x'.repeat(500_000);
    box.write('big.json', JSON.stringify({ name }));
    const piped = (reader) => {
      const line = `set -o pipefail; "$0" "$1" machines big.json --format json | ${reader}`;
      return spawnSync('bash', ['-c', line, process.execPath, MAIN], { cwd: box.dir, encoding: 'utf8' });
    };
    expect(JSON.parse(piped('(read -rn1 first; sleep 0.2; echo "$first"; cat)').stdout).name).toBe(name);
    expect(piped('head -c 1')).toMatchObject({ status: 0, stdout: '{', stderr: '' });
  });
});
