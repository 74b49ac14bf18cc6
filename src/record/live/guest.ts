import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { InputError } from '../../support/errors.js';
import type { Guest, Reply, Request } from '../../trace/guest.js';
import { Channel } from './channel.js';

/** Sends a reply, and waits for the next request. */
export type Exchange = (reply: Reply) => Request;

/** Serves one run: replies to its `start`, and to all that follows. Returns the reply to `finish` or `abandon`. */
export type Host = (start: Request & { kind: 'start' }, exchange: Exchange) => Promise<Reply>;

export interface GuestData {
  /** The URL of a module whose `hostOf(settings)` resolves to a `Host`. */
  readonly module: string;
  readonly settings: unknown;
  readonly port: MessagePort;
  readonly turns: Int32Array;
}

/** Starts a guest's thread. It is given up for lost if a reply takes longer than `seconds`. */
export function startGuest(name: string, module: string, settings: unknown, seconds: number): Guest {
  const { port1, port2 } = new MessageChannel();
  const turns = new Int32Array(new SharedArrayBuffer(8));
  const workerData: GuestData = { module, settings, port: port2, turns };
  const worker = new Worker(new URL('worker.js', import.meta.url), { workerData, transferList: [port2] });
  // A thread that dies shows as a reply that never comes.
  worker.on('error', () => undefined).unref();
  const channel = new Channel<Request, Reply>(port1, turns, 0);
  let isLost = false;
  return {
    ask(request) {
      if (isLost && request.kind === 'abandon') return {};
      channel.send(request);
      const reply = channel.receive(1000 * seconds);
      isLost = reply === undefined;
      if (!reply)
        throw new InputError(
          `${name}: in the live run, the program made no progress for ${seconds} seconds.`,
        );
      if (reply.error !== undefined) throw new InputError(reply.error);
      return reply;
    },
    close: async () => void (await worker.terminate()),
  };
}
