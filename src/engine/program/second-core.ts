// A worker thread that shares the first pass. It compiles from the last thread down, while the program goes up from
// the first and takes whatever is ready. Nobody waits for it, so it may be slow or fail without harm.
import { availableParallelism } from 'node:os';
import {
  isMainThread,
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  Worker,
} from 'node:worker_threads';
import type { CompiledThread } from './first-pass.js';
import type { ProgramLimits } from './limits.js';
import type { L1Shape } from './shape.js';

/** A shorter trace is done before the worker has started. */
const EVENTS_WORTH_IT = 500_000;

export interface Assignment {
  /** Of a stored trace. */
  readonly folder: string;
  readonly digest: string;
  readonly shape: L1Shape;
  readonly limits: ProgramLimits;
}

export interface Delivery {
  readonly thread: number;
  readonly compiled: CompiledThread;
}

export class SecondCore {
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private readonly ready = new Map<number, CompiledThread>();

  constructor(readonly assignment: Assignment) {
    const { port1, port2: port } = new MessageChannel();
    this.port = port1;
    this.worker = new Worker(new URL('./second-core-thread.js', import.meta.url), {
      workerData: { ...assignment, port },
      transferList: [port],
    });
    // The program meets the same error when it gets to that thread, and reports it.
    this.worker.on('error', () => undefined).unref();
  }

  static isWorthStarting(events: number): boolean {
    return events >= EVENTS_WORTH_IT && isMainThread && availableParallelism() > 1;
  }

  /** The thread, if it is ready. */
  take(thread: number): CompiledThread | undefined {
    for (let received; (received = receiveMessageOnPort(this.port));) {
      const delivery = received.message as Delivery;
      this.ready.set(delivery.thread, delivery.compiled);
    }
    const compiled = this.ready.get(thread);
    this.ready.delete(thread);
    return compiled;
  }

  stop(): void {
    this.port.close();
    void this.worker.terminate();
  }
}

let started: SecondCore | undefined;

/** Sets the worker going while the rest of the code still loads. */
export function startEarly(assignment: Assignment): void {
  started?.stop();
  started = new SecondCore(assignment);
}

/** The one that was started early for this trace and shape, or else a new one. */
export function secondCoreFor(assignment: Assignment): SecondCore {
  const keyOf = ({ digest, shape }: Assignment): string => `${digest} ${shape.lineSize} ${shape.sets}`;
  const early = started;
  started = undefined;
  if (early && keyOf(early.assignment) === keyOf(assignment)) return early;
  early?.stop();
  return new SecondCore(assignment);
}
