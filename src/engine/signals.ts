import { NONE } from '../machine/cache.js';
import { Bucket } from './buckets.js';
import type { Task } from './core.js';
import type { Cpu } from './cpu.js';
import type { Engine } from './engine.js';
import type { Awaited, Token } from './program/order-table.js';

/** The trace's tokens. One that has been signalled stays so. */
export class Signals {
  /** For each token, the first thread that signalled it, plus one. */
  private readonly signallers: number[];

  constructor(private readonly engine: Engine) {
    this.signallers = engine.program.order.tokens.map(() => 0);
  }

  signal(cpu: Cpu, token: Token, site: number): void {
    this.signallers[token.id] ||= cpu.id + 1;
    this.engine.clock.notify();
    this.engine.tellPassage(cpu, { kind: 'signal', subject: token, site });
  }

  has(token: Token): boolean {
    return this.signallers[token.id] > 0;
  }

  /** Returns whether the core has to wait. If so, it comes back to its next event afterwards. */
  holdsBack(cpu: Cpu, waits: readonly Awaited[]): boolean {
    const awaited = waits.find(({ token }) => !this.has(token));
    if (awaited !== undefined) this.engine.interrupt(cpu, this.wait(cpu, awaited));
    return awaited !== undefined;
  }

  private *wait(cpu: Cpu, { token, site }: Awaited): Task {
    const { engine, signallers } = this;
    const from = engine.now;
    const signaller = token.signaller === NONE ? '' : ` from thread ${token.signaller}`;
    yield engine.until(
      cpu,
      Bucket.signal,
      () => `a signal${signaller} on ${engine.nameOf(token)}`,
      () => this.has(token),
    );
    engine.tellPassage(cpu, { kind: 'wait', subject: token, site, from, blocker: signallers[token.id] - 1 });
  }
}
