import { loadWorkload, workloadNames } from '../../dist/record/load.js';
import { optionTable, prose } from './markdown.js';

export async function workloads(): Promise<string[]> {
  const blocks = [];
  for (const name of workloadNames()) {
    const { summary, threads, options } = await loadWorkload(name);
    blocks.push(`## ${name}`, `${prose(summary)} Threads by default: ${threads}.`);
    blocks.push(...optionTable(Object.entries(options)));
  }
  return blocks;
}
