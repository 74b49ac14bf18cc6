import { STEADY } from '../../engine/promises.js';
import type { Part, Resolution } from '../../engine/slots.js';
import { LateAnswers } from './late-answers.js';
import { givesWay, type PleaRule } from './plea-rules.js';

/** A holder that the rule favours keeps its line and sends a NACK, which aborts the requester. Any other aborts. */
export function nackAborts(rule: PleaRule): Part<Resolution> {
  return (sim) => {
    const { memory } = sim;
    const answers = new LateAnswers(sim);
    let nacks = 0;
    return {
      promises: STEADY,
      resolve(conflict) {
        const { requester, holders, request } = conflict;
        const { line, speculative } = request;
        const winners = speculative
          ? holders.filter((holder) => givesWay(sim, rule, requester, holder, line))
          : [];
        for (const holder of holders) if (!winners.includes(holder)) conflict.abortHolder(holder);
        if (winners.length === 0) return;
        nacks += winners.length;
        sim.stalls.nacks += winners.length;
        memory.network.messages += 1 + (memory.isBus ? 1 : 2) * holders.length;
        answers.expect(requester, conflict.turnDown(winners));
        conflict.abortRequester(winners, 'nack');
      },
      beforeRollBack: (core) => answers.wait(core),
      counters: () => ({
        overheadMessages: nacks,
        overheadMessageShare: nacks && nacks / memory.network.messages,
      }),
    };
  };
}
