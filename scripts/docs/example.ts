import { record, replay } from '../../dist/index.js';
import { render } from '../../dist/report/format/render.js';
import { describeReplay } from '../../dist/report/text/replay.js';

/** The replay that `npm start` prints, as far as its last table. */
export async function example(): Promise<string[]> {
  const output = describeReplay(await replay(await record(), { policy: 'overlaytm' }));
  const blocks = output.blocks.slice(
    0,
    output.blocks.findLastIndex((block) => typeof block !== 'string') + 1,
  );
  return [`\`\`\`\n${render({ ...output, blocks }, 'table')}\`\`\``];
}
