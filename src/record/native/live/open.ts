import { closeSync, openSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { InputError } from '../../../support/errors.js';
import { LOCK, LOCK_SHARED, type Trace } from '../../../trace/events.js';
import type { Guest, LiveTrace } from '../../../trace/guest.js';
import { MemoryTrace } from '../../../trace/memory.js';
import { DEFAULTS } from '../../defaults.js';
import { startGuest } from '../../live/guest.js';
import { OrderingSink } from '../../order/sink.js';
import { Decoder } from '../decoder.js';
import { cautions, run } from '../record.js';
import { namelessFile } from '../spool.js';
import { LockChoice } from '../sync/lock-choice.js';
import type { ProgramSettings } from './host.js';
import { KeptInput } from './input.js';

const ERROR_LINES = 5;
/** One reply may take all the time that the program spends outside its region of interest, with room to spare. */
const PATIENCE = 4;

type Recording = Pick<ProgramSettings, 'status' | 'addresses'> & { readonly trace: Trace };

function lastLinesOf(file: number): string {
  const text = readFileSync(`/proc/self/fd/${file}`, 'utf8').trim();
  return text && `\n${text.split('\n').slice(-ERROR_LINES).join('\n')}`;
}

/** Records in memory, with the program's output hidden. Any exit status will do. */
async function recordQuietly(
  command: readonly string[],
  elideLocks: boolean,
  input: KeptInput,
  stallLimit: number,
): Promise<Recording> {
  const [program] = command;
  const options = { elideLocks, elide: [], keepLocks: [], maxEvents: DEFAULTS.maxEvents, stallLimit };
  const memory = new MemoryTrace(basename(program));
  const errors = namelessFile('errors').file;
  const source = input.isPiped ? 'pipe' : openSync(input.path, 'r');
  let outcome: Omit<Recording, 'trace'> = { status: null, addresses: [] };
  try {
    await OrderingSink.fill(memory, async (sink) => {
      const decoder = new Decoder(program, sink, new LockChoice(options), false);
      try {
        const { flaw, status } = await run(command, decoder, options, {
          stdio: [source, 'ignore', errors],
          onSpawn: (child) => input.feed(child),
        });
        if (!decoder.names)
          throw new InputError(`${program} sent no records. Compile and link it with trace cc.`);
        if (!decoder.ended || status === null)
          throw new InputError(
            `${program} ${flaw} while it was recorded, so it cannot run live.${lastLinesOf(errors)}`,
          );
        if (decoder.events === 0)
          throw new InputError(
            `${program} recorded nothing. Does it reach HTM_ROI_BEGIN?${lastLinesOf(errors)}`,
          );
        decoder.finish();
        if (flaw) sink.warn(`${program} ${flaw} when it was recorded.`);
        for (const text of cautions(decoder, sink.transactions, elideLocks)) sink.warn(text);
        outcome = { status, addresses: decoder.names.addresses };
      } finally {
        decoder.close();
      }
    });
  } finally {
    closeSync(errors);
    if (source !== 'pipe') closeSync(source);
  }
  return { ...outcome, trace: memory.finish() };
}

function lockedLines(trace: Trace): string[] {
  const lines = new Set<string>();
  for (let thread = 0; thread < trace.counts.threads; thread++)
    for (const { length, op, site } of trace.batches(thread))
      for (let i = 0; i < length; i++)
        if (op[i] === LOCK || op[i] === LOCK_SHARED) lines.add(trace.sites[site[i]]);
  return [...lines];
}

/** Records a program built with `trace cc`, and keeps it at hand. The caller closes its guest. */
export async function openProgram(
  command: readonly string[],
  elideLocks: boolean,
  output: 1 | 2,
  stallSeconds: number,
): Promise<LiveTrace> {
  const [program, ...args] = command;
  const input = new KeptInput();
  const began = performance.now();
  const { trace, ...recording } = await recordQuietly(command, elideLocks, input, stallSeconds).catch(
    (error) => {
      input.close();
      throw error;
    },
  );
  const seconds = stallSeconds + Math.floor((PATIENCE * (performance.now() - began)) / 1000);
  const pid = new Int32Array(new SharedArrayBuffer(4));
  const { threads, events } = trace.counts;
  const keptLines = elideLocks ? lockedLines(trace) : undefined;
  const settings: ProgramSettings = {
    ...recording,
    program,
    args,
    threads,
    events,
    keptLines,
    input: input.path,
    output,
    pid,
  };
  const guest = startGuest(program, new URL('host.js', import.meta.url).href, settings, seconds);
  // A thread that waits for a program's answer cannot be stopped until the program is.
  const kill = (): void => {
    const id = Atomics.exchange(pid, 0, 0);
    if (id !== 0) process.kill(id, 'SIGKILL');
  };
  const ask: Guest['ask'] = (request) => {
    try {
      return guest.ask(request);
    } catch (error) {
      kill();
      throw error;
    }
  };
  const close = async (): Promise<void> => {
    kill();
    await guest.close();
    input.close();
  };
  return { ...trace, guest: { ask, close } };
}
