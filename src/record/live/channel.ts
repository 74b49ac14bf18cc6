// The engine is synchronous and a guest is not, so the guest has a thread of its own, and the two take turns.
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';

/** A reply often comes sooner than a thread could sleep and be woken, but only while each side has a core. */
const SPIN_MILLISECONDS = 0.3;
const MAX_REST = 128;

/** One end. `turns` counts the messages that each side has sent. */
export class Channel<Sent, Received> {
  private received = 0;
  /** After spinning in vain it sleeps at once, for so many messages. Each failure in a row makes that longer. */
  private rest = 0;
  private restLeft = 0;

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
    if (this.restLeft-- <= 0) {
      const end = performance.now() + SPIN_MILLISECONDS;
      while (Atomics.load(turns, other) === received && performance.now() < end);
      const isInVain = Atomics.load(turns, other) === received;
      this.rest = isInVain ? Math.min(2 * this.rest + 1, MAX_REST) : this.rest >> 1;
      this.restLeft = isInVain ? this.rest : 0;
    }
    while (Atomics.load(turns, other) === received)
      if (Atomics.wait(turns, other, received, milliseconds) === 'timed-out') return undefined;
    this.received = (received + 1) | 0;
    return receiveMessageOnPort(this.port)?.message;
  }
}
