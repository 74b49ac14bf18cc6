import { record, replay } from '../../dist/index.js';
import { render } from '../../dist/report/format/render.js';
import { describeReplay } from '../../dist/report/text/replay.js';

/** Of the replay that `npm start` prints: its heading, its totals, the lines with the most aborts, and any notes. */
export async function example(): Promise<string[]> {
  const output = describeReplay(await replay(await record(), { policy: 'overlaytm' }));
  const [heading, totals, ...rest] = output.blocks;
  const hotLines = rest.find(
    (block) => typeof block !== 'string' && block.columns.some(({ key }) => key === 'wastedCycles'),
  );
  if (!hotLines) throw new Error('The replay printed no table of cache lines.');
  return [`\`\`\`\n${render({ ...output, blocks: [heading, totals, hotLines] }, 'table')}\`\`\``];
}
