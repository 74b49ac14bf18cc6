import { type ChildProcess, spawn } from 'node:child_process';
import type { Readable } from 'node:stream';
import { InputError } from '../../support/errors.js';
import type { Trace, TraceSink } from '../../trace/events.js';
import { writeTrace } from '../../trace/writer.js';
import { OrderingSink } from '../order/sink.js';
import { Decoder } from './decoder.js';
import { LockChoice, type LockOptions } from './sync/lock-choice.js';
import { cannotRun } from './tools.js';
import { unseenWarning } from './unseen.js';

export interface ProgramOptions extends LockOptions {
  readonly out: string;
  readonly force: boolean;
  /** Whether a run that failed or was cut short still gives a trace. */
  readonly salvage: boolean;
  readonly maxEvents: number;
  /** Seconds without a sign of life. */
  readonly stallLimit: number;
  /** The descriptor that gets the program's standard output. */
  readonly output: 1 | 2;
}

/** The program's standard input, output and error, and who is told that it has started. */
export interface Surroundings {
  readonly stdio: readonly ('inherit' | 'ignore' | 'pipe' | number)[];
  readonly onSpawn?: (child: ChildProcess) => void;
}

interface Outcome {
  /** Why the recording is not that of a whole, successful run. */
  readonly flaw?: string;
  readonly status: number | null;
}

export async function run(
  [program, ...args]: readonly string[],
  decoder: Decoder,
  options: Omit<ProgramOptions, 'out' | 'force' | 'salvage' | 'output'>,
  { stdio, onSpawn }: Surroundings,
): Promise<Outcome> {
  const env = {
    ...process.env,
    HTM_TRACE_FD: '3',
    HTM_TRACE_ELIDE_LOCKS: options.elideLocks || options.elide.length > 0 ? '1' : undefined,
  };
  const child = spawn(program, args, { env, stdio: [...stdio, 'pipe'] });
  const exited = new Promise((resolve) => child.once('exit', resolve));
  await new Promise((resolve, reject) => {
    child.once('spawn', resolve);
    child.once('error', (error) =>
      reject(cannotRun(program, error, 'Give the path of a program, such as ./app.')),
    );
  });
  onSpawn?.(child);
  const records = child.stdio[3] as Readable;
  let flaw: string | undefined;
  const stop = (reason: string): void => {
    flaw ??= reason;
    child.kill('SIGKILL');
    records.destroy();
  };
  const interrupt = (): void => stop('was interrupted');
  const stalled = `made no progress for ${options.stallLimit} s (--stall-limit), perhaps in a wait that the runtime cannot see`;
  const watchdog = setTimeout(() => stop(stalled), options.stallLimit * 1000);
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  try {
    for await (const chunk of records) {
      decoder.push(chunk as Buffer);
      watchdog.refresh();
      if (decoder.events > options.maxEvents) stop(`passed ${options.maxEvents} events (--max-events)`);
    }
  } catch (error) {
    child.kill('SIGKILL');
    if (!flaw || error instanceof InputError) throw error;
  } finally {
    await exited;
    clearTimeout(watchdog);
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  }
  const { exitCode: status, signalCode } = child;
  if (signalCode) flaw ??= `was killed by ${signalCode}`;
  if (status !== 0) flaw ??= `ended with status ${status}`;
  if (!decoder.ended) flaw ??= 'ended without calling exit or returning from main';
  return { flaw, status };
}

export function cautions(
  { remarks, names, unseen, hasLocks, isOld }: Decoder,
  transactions: number,
  elides: boolean,
): string[] {
  const advice = hasLocks && !elides ? ' To record lock sections as transactions, add --elide-locks.' : '';
  return [
    transactions === 0 && `The program ran no transactions.${advice}`,
    names?.isStripped && 'The program is stripped, so its globals and lines have no names.',
    isOld &&
      'An earlier trace cc built the program, so the trace lacks its locks, and only barriers order its threads. Build it again.',
    unseen.size > 0 && unseenWarning(unseen),
    remarks.noHooks > 0 &&
      'The trace may lack structs passed by value, std::fill and its kin, and output through stdio. ' +
        'To record them, build with this release of trace cc, on x86-64 and without -masm=intel.',
    remarks.undoneAttempts > 0 &&
      `Attempts that _xabort undid, which are not in the trace and which a replay will not count as aborts: ${remarks.undoneAttempts}.`,
    remarks.lateWakeUps > 0 &&
      `Timed waits that were woken in time, but look late on the host's clock because recording is slow: ${remarks.lateWakeUps}. The program may have taken them for time-outs.`,
    remarks.randomAddresses > 0 &&
      'Address randomisation could not be turned off, so another recording will differ.',
    remarks.unorderedWaits > 0 &&
      `Wake-ups that a replay will not wait for, since other threads were running: ${remarks.unorderedWaits}.`,
    remarks.partialBarriers > 0 &&
      `Barriers that left out a running thread, but will hold all threads in a replay: ${remarks.partialBarriers}.`,
  ].filter((text) => typeof text === 'string');
}

/** Runs a program built with `trace cc`, and streams its events into a trace. */
export async function recordProgram(
  command: readonly string[],
  options: ProgramOptions,
): Promise<{ trace: Trace; status: number | null }> {
  const [program] = command;
  const { elideLocks, elide, keepLocks } = options;
  const choice = new LockChoice(options);
  const origin = {
    command,
    elideLocks,
    ...(choice.hasNames && { elide, keepLocks }),
    cutShort: undefined as string | undefined,
  };
  let exitStatus: number | null = null;
  const decode = async (decoder: Decoder, sink: TraceSink): Promise<void> => {
    const { flaw, status } = await run(command, decoder, options, {
      stdio: ['inherit', options.output, 'inherit'],
    });
    if (!decoder.names) {
      const how = status === 0 ? '' : ` It ${flaw}.`;
      throw new InputError(`${program} sent no records.${how} Compile and link it with trace cc.`);
    }
    if (flaw && !options.salvage) {
      throw new InputError(
        `${program} ${flaw}, so no trace was written. To keep its whole transactions, add --salvage.`,
      );
    }
    if (decoder.events === 0)
      throw new InputError(`${program} recorded nothing. Does it reach HTM_ROI_BEGIN?`);
    if (flaw) sink.warn(`${program} ${flaw}. Keeping its whole transactions.`);
    decoder.finish();
    origin.cutShort = flaw;
    for (const text of cautions(decoder, sink.transactions, elideLocks || elide.length > 0)) sink.warn(text);
    exitStatus = status;
  };
  const fill = (sink: TraceSink): Promise<void> => {
    const decoder = new Decoder(program, sink, choice, options.salvage);
    return decode(decoder, sink).finally(() => decoder.close());
  };
  const trace = await writeTrace(options.out, origin, (sink) => OrderingSink.fill(sink, fill), {
    replace: options.force,
  });
  return { trace, status: exitStatus };
}
