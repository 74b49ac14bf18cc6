import { loadWorkload, workloadNames } from '../../dist/record/load.js';
import { optionList, prose } from './markdown.js';

export async function workloads(): Promise<string[]> {
  const blocks = [];
  for (const name of workloadNames()) {
    const { summary, threads, options } = await loadWorkload(name);
    blocks.push(`## ${name}`, `${prose(summary)} Default threads: ${threads}.`);
    blocks.push(...optionList(Object.entries(options)));
  }
  return blocks;
}
