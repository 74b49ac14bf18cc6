import { record, replay } from '../../dist/index.js';
import { render } from '../../dist/report/format/render.js';
import { describeReplay } from '../../dist/report/text/replay.js';

/** The replay that `npm start` prints, up to its other measures. */
export async function example(): Promise<string[]> {
  const output = describeReplay(await replay(await record(), { policy: 'overlaytm' }));
  const end = output.blocks.findIndex(
    (block) => typeof block !== 'string' && block.title === 'Other measures',
  );
  const blocks = output.blocks.slice(0, end);
  return [`\`\`\`\n${render({ ...output, blocks }, 'table')}\`\`\``];
}
