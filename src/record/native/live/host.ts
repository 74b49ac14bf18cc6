import { closeSync, openSync } from 'node:fs';
import type { Reply } from '../../../trace/guest.js';
import type { Exchange, Host } from '../../live/guest.js';
import { StepWriter } from '../../live/steps.js';
import { placesOf } from '../unseen.js';
import { type Exit, Link } from './link.js';
import { LiveNaming, type NameCache } from './naming.js';
import { Ended, type Recorded, Relay } from './relay.js';

export interface ProgramSettings extends Recorded {
  readonly args: readonly string[];
  /** Of the recording. */
  readonly status: number | null;
  readonly addresses: readonly number[];
  /** The path of its standard input, and the descriptor that gets its output. */
  readonly input: string;
  readonly output: 1 | 2;
  /** Holds the process's id while it runs, so that another thread can end it. */
  readonly pid: Int32Array;
}

const TIMED_WAITS =
  'The program slept, or waited with a time limit. The live run counts that as work outside transactions: a cycle for ' +
  'each 100 ns of a sleep, and for each nanosecond of a timed wait. A replay counts neither.';

const describe = ({ status, signal }: Exit): string =>
  signal ? `was killed by ${signal}` : `ended with status ${status}`;

function notesOf({ unseen, hasTimedWaits }: LiveNaming): string[] {
  const repeated = (): string =>
    `Transactions that ran more than once called ${placesOf(unseen)}. What that code wrote was not undone, so the run may be wrong.`;
  return [...(unseen.size > 0 ? [repeated()] : []), ...(hasTimedWaits ? [TIMED_WAITS] : [])];
}

/** Returns whether the run was finished, and not abandoned. */
function serve(relay: Relay, steps: StepWriter, exchange: Exchange): boolean {
  for (let reply: Reply = {}; ;) {
    const request = exchange(steps.named(reply));
    if (!('effects' in request)) return false;
    if (request.kind === 'finish') return true;
    relay.apply(request.effects);
    reply =
      request.kind === 'plan'
        ? relay.plan(request.thread, request.seen, request.irrevocable)
        : relay.advance(request.thread);
  }
}

export async function hostOf(settings: ProgramSettings): Promise<Host> {
  const { program, args, threads, keptLines, output, pid } = settings;
  const cache: NameCache = { addresses: settings.addresses };
  const env = {
    ...process.env,
    HTM_TRACE_FD: '3',
    HTM_TRACE_LIVE_CORES: `${threads}`,
    HTM_TRACE_ELIDE_LOCKS: keptLines && '1',
  };
  return async ({ sites, shown }, exchange) => {
    const input = openSync(settings.input, 'r');
    const link = new Link([program, ...args], env, shown ? [input, output, 2] : [input, 'ignore', 'ignore']);
    closeSync(input);
    Atomics.store(pid, 0, link.child.pid ?? 0);
    const steps = new StepWriter(sites);
    const naming = new LiveNaming(program, steps, cache);
    try {
      if (!serve(new Relay(link, steps, naming, settings), steps, exchange)) return {};
      const exit = await link.exit;
      // A failed assertion after the region is the program's own check.
      if (exit.signal && exit.signal !== 'SIGABRT') throw new Ended();
      const verified = exit.status === 0 || exit.status === settings.status;
      return {
        verified,
        failure: verified ? undefined : `${program} ${describe(exit)}.`,
        notes: notesOf(naming),
      };
    } catch (error) {
      if (!(error instanceof Ended)) throw error;
      return { error: `In the live run, ${program} ${describe(await link.exit)}.` };
    } finally {
      Atomics.store(pid, 0, 0);
      await link.close();
    }
  };
}
