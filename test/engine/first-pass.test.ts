import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { FirstPass } from '../../src/engine/program/first-pass.js';
import { limitsFor } from '../../src/engine/program/limits.js';
import { Program } from '../../src/engine/program/program.js';
import { SecondCore } from '../../src/engine/program/second-core.js';
import { simulate } from '../../src/engine/simulate.js';
import { openTrace, record } from '../../src/index.js';
import { resolveMachine } from '../../src/machine/settings.js';
import { resolvePolicy } from '../../src/policies/resolve.js';
import { sandbox } from '../helpers/cli.js';

const shape = { lineSize: 64, sets: 128 };
const box = sandbox();
let trace;

beforeAll(async () => {
  // Long enough to be cached, with waits between its threads.
  const { path } = await record('linked-list', { out: join(box.dir, 'list') });
  trace = await openTrace(path);
});
afterEach(() => vi.unstubAllEnvs());

test('the second core delivers what the first would compile', async () => {
  const limits = limitsFor(1);
  const second = new SecondCore({ folder: trace.path, digest: trace.digest, shape, limits });
  const delivered = await vi.waitUntil(() => second.take(15), { timeout: 60_000 });
  second.stop();
  const bytes = ({ drafts }) =>
    Buffer.concat(drafts.flatMap(Object.values).map(({ buffer }) => Buffer.from(buffer)));
  const own = new FirstPass(trace, shape, limits).threadOf(15);
  expect(bytes(delivered).equals(bytes(own))).toBe(true);
  expect({ ...delivered, drafts: [] }).toEqual({ ...own, drafts: [] });
});

test('a trace that is not kept is read once by a second command, and twice if the cache is damaged', async () => {
  const cache = join(box.dir, 'cache');
  vi.stubEnv('HTM_TRACE_CACHE', cache);
  const [machine, { slots }] = [await resolveMachine(), await resolvePolicy('tcc')];
  const batches = vi.spyOn(trace, 'batches');
  const replay = (settings) => {
    batches.mockClear();
    const program = new Program(trace, shape, { isAlone: true }, settings);
    return [simulate({ program, machine, slots, seed: 1 }), batches.mock.calls.length / 16];
  };
  const [result, readings] = replay({});
  expect(readings).toBe(1);
  expect(replay({ keptEvents: 0 })).toEqual([result, 2]);
  expect(replay({ keptEvents: 0 })).toEqual([result, 1]);
  for (const file of readdirSync(cache)) writeFileSync(join(cache, file), 'damaged');
  expect(replay({ keptEvents: 0 })).toEqual([result, 2]);
});

test('many replays keep what free memory allows, and a single one at most 448 MB', () => {
  const free = vi.spyOn(process, 'availableMemory').mockReturnValue(64 * 2 ** 30);
  const kept = () => [1, 2].map((replays) => limitsFor(replays).keptEvents > 100e6);
  expect(kept()).toEqual([false, true]);
  free.mockReturnValue(2 ** 30);
  expect(kept()).toEqual([false, false]);
  free.mockRestore();
});
