// The engine is synchronous and a guest is not, so the guest has a thread of its own, and the two take turns.
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';

/** A reply often comes sooner than a thread could be put to sleep and woken. */
const SPINS = 20_000;

/** One end. `turns` counts the messages that each side has sent. */
export class Channel<Sent, Received> {
  private received = 0;

  constructor(
    private readonly port: MessagePort,
    private readonly turns: Int32Array,
    private readonly side: 0 | 1,
  ) {}

  send(message: Sent): void {
    this.port.postMessage(message);
    Atomics.add(this.turns, this.side, 1);
    Atomics.notify(this.turns, this.side);
  }

  /** Undefined if none came in time. */
  receive(milliseconds = Infinity): Received | undefined {
    const { turns, received } = this;
    const other = 1 - this.side;
    for (let spins = 0; spins < SPINS && Atomics.load(turns, other) === received; spins++);
    while (Atomics.load(turns, other) === received)
      if (Atomics.wait(turns, other, received, milliseconds) === 'timed-out') return undefined;
    this.received = (received + 1) | 0;
    return receiveMessageOnPort(this.port)?.message;
  }
}
