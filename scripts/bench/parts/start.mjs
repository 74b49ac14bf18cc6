import { interleave, MAIN, node, tableOf } from '../measure.mjs';

export const summary = 'start-up time, against bare Node';
export const quick = true;

export async function run({ rounds }) {
  const [bare, help] = await interleave([() => node('-e', ''), () => node(MAIN, '--help')], 2 * rounds);
  return tableOf([
    { command: "node -e ''", ms: bare * 1000, '÷ Node': 1 },
    { command: 'trace --help', ms: help * 1000, '÷ Node': help / bare },
  ]);
}
