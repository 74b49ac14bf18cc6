// Writes what a full run leaves in the project.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { loadPolicies } from '../../dist/policies/catalog.js';
import type { MeasuredRow } from './measure.js';
import { type About, pageText, rowsPageText } from './page.js';
import { scatterSvg } from './scatter.js';
import { trustLine } from './trust.js';

export async function formatted(text: string, parser = 'markdown'): Promise<string> {
  const { format, resolveConfig } = await import('prettier');
  return format(text, { ...(await resolveConfig(fileURLToPath(import.meta.url))), parser });
}

const trustModule = (trust: Record<string, string>): string =>
  `// Written by \`npm run validate\`. Do not edit.

/** By policy: how far its numbers can be trusted. */
export const TRUST: Readonly<Record<string, string>> = ${JSON.stringify(trust, null, 2)};`;

/** Returns the files that it wrote, relative to `root`. */
export async function publish(root: string, rows: readonly MeasuredRow[], about: About): Promise<string[]> {
  const trust = Object.fromEntries((await loadPolicies()).map(({ name }) => [name, trustLine(name, rows)]));
  const write = (file: string, text: string): string => {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), text);
    return file;
  };
  return [
    write('docs/model/validation.md', await formatted(pageText(rows, trust, about))),
    write('docs/model/validation-rows.md', await formatted(rowsPageText(rows, about.runs))),
    write('src/report/text/trust.ts', await formatted(trustModule(trust), 'typescript')),
    write('docs/images/validation.svg', await scatterSvg(rows)),
  ];
}
