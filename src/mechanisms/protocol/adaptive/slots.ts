import type { Reason } from '../../../engine/abort.js';
import type { Core } from '../../../engine/core.js';
import type { Simulation } from '../../../engine/simulation.js';
import type { Slots } from '../../../engine/slots.js';
import { privateCaches } from '../../capacity/caches.js';
import { onePerReplay } from '../../one-per-replay.js';
import { possibleCycle } from '../../resolution/possible-cycle.js';
import { FallbackLock } from '../../retry/fallback-lock.js';
import { exactSets } from '../../tracking/exact.js';
import { stickyOverflow } from '../../tracking/sticky.js';
import { Changeover } from './changeover.js';
import { LazyThenEager, type SwitchOptions } from './lazy-then-eager.js';

/** Lazy commits always make progress, so only eager aborts lead to the lock. */
class EagerRetries extends FallbackLock {
  constructor(
    sim: Simulation,
    retries: number,
    private readonly changeover: Changeover,
  ) {
    super(sim, { retries, subscribes: false, lock: 'tts' });
  }

  override onAbort(core: Core, reason: Reason): void {
    if (this.changeover.isEager) super.onAbort(core, reason);
  }

  protected override givesUp(core: Core): boolean {
    return this.changeover.isEager && super.givesUp(core);
  }
}

/** The mechanisms of TCC and of LogTM, each at work on its own side of the switch. */
export function lazyThenEager(options: SwitchOptions, retries: number): Partial<Slots> {
  const changeoverOf = onePerReplay((sim) => new Changeover(sim));
  const stickyOf = onePerReplay(stickyOverflow(exactSets(options.granularity)));
  return {
    protocol: (sim) => new LazyThenEager(sim, options, changeoverOf(sim), stickyOf(sim).watch),
    resolution: possibleCycle,
    fallback: (sim) => new EagerRetries(sim, retries, changeoverOf(sim)),
    tracking(sim) {
      const [changeover, sticky] = [changeoverOf(sim), stickyOf(sim)];
      return {
        promises: sticky.promises,
        findConflicts: (request, found) => sticky.findConflicts(request, found),
        onEvict: (core, line, leftCore) =>
          void (changeover.isEager && sticky.onEvict?.(core, line, leftCore)),
        onEnd: (core) => sticky.onEnd?.(core),
        counters: () => sticky.counters?.() ?? {},
      };
    },
    capacity(sim) {
      const [changeover, caches] = [changeoverOf(sim), privateCaches(sim)];
      return {
        onEvict: (core, line, leftCore) =>
          void (changeover.isEager || caches.onEvict?.(core, line, leftCore)),
      };
    },
  };
}
