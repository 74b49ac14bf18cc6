// The two pipes to a program that runs live. runtime/turns.c is the other end.
import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync, constants, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Kind, RECORD_BYTES } from '../records.js';
import { outputOf } from '../tools.js';

export const Command = { run: 0, plan: 1, elide: 2, store: 3, publish: 4, leave: 5 } as const;
export const Stop = {
  paused: 0,
  atLock: 1,
  waiting: 2,
  atBarrier: 3,
  regionEnds: 4,
  planned: 5,
  aborts: 6,
  faults: 7,
  cut: 8,
} as const;

/** Its bytes last until the next answer is read. */
export interface Answer {
  readonly records: Buffer;
  /** Undefined if the program has ended. */
  readonly stop?: number;
  /** Of the thread's registers and stack if it may be spinning, or else 0. */
  readonly digest: bigint;
  readonly values: Buffer;
  readonly before: Buffer;
}

export interface Exit {
  readonly status: number | null;
  readonly signal: string | null;
}

/** The ends for reading and for writing. Node's own pipes cannot be read without its event loop. */
function openPipe(path: string): [number, number] {
  const both = openSync(path, constants.O_RDWR);
  const ends: [number, number] = [openSync(path, 'r'), openSync(path, 'w')];
  closeSync(both);
  return ends;
}

function openPipes(): [number, number][] {
  const folder = mkdtempSync(join(tmpdir(), 'htm-trace-'));
  try {
    const paths = ['records', 'commands'].map((name) => join(folder, name));
    outputOf('mkfifo', paths);
    return paths.map(openPipe);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export class Link {
  readonly child: ChildProcess;
  readonly exit: Promise<Exit>;
  private readonly answers: number;
  private readonly commands: number;
  private bytes = Buffer.alloc(1 << 17);
  private queued: number[] = [];

  constructor(
    [program, ...args]: readonly string[],
    env: NodeJS.ProcessEnv,
    stdio: readonly ('ignore' | number)[],
  ) {
    const [[answers, theirAnswers], [theirCommands, commands]] = openPipes();
    this.answers = answers;
    this.commands = commands;
    this.child = spawn(program, args, { env, stdio: [...stdio, theirAnswers, theirCommands] });
    this.exit = new Promise((resolve) => {
      this.child.once('exit', (status, signal) => resolve({ status, signal }));
      this.child.once('error', () => resolve({ status: null, signal: null }));
    });
    closeSync(theirAnswers);
    closeSync(theirCommands);
  }

  /** It goes out with the next `ask`. */
  queue(command: number, thread: number, value = 0, flag = false): void {
    this.queued.push(command, thread, value, Number(flag));
  }

  ask(command: number, thread: number, seen: Uint8Array = new Uint8Array(0), irrevocable = false): Answer {
    this.queue(command, thread, seen.length, irrevocable);
    const message = Buffer.concat([new Uint8Array(Uint32Array.from(this.queued).buffer), seen]);
    this.queued = [];
    try {
      for (let at = 0; at < message.length;) at += writeSync(this.commands, message, at);
    } catch (error) {
      // The answer will show that it has ended.
      if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
    }
    return this.read();
  }

  read(): Answer {
    for (let length = 0, at = 0; ;) {
      if (length === this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * length);
      const { bytes } = this;
      const count = readSync(this.answers, bytes, length, bytes.length - length, null);
      length += count;
      while (at + RECORD_BYTES <= length && bytes[at] !== Kind.stop) at += RECORD_BYTES;
      const records = bytes.subarray(0, at);
      if (count === 0) return { records, digest: 0n, values: Buffer.alloc(0), before: Buffer.alloc(0) };
      const start = at + RECORD_BYTES;
      const size = start <= length ? bytes.readUInt32LE(at + 4) : Infinity;
      if (start + 2 * size > length) continue;
      return {
        records,
        stop: bytes.readUInt16LE(at + 2),
        digest: bytes.readBigUInt64LE(at + 16),
        values: bytes.subarray(start, start + size),
        before: bytes.subarray(start + size, start + 2 * size),
      };
    }
  }

  async close(): Promise<void> {
    this.child.kill('SIGKILL');
    await this.exit;
    closeSync(this.answers);
    closeSync(this.commands);
  }
}
