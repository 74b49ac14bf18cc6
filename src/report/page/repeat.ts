import type { Comparison } from '../../analysis/overview/report-study.js';
import { html } from './markup.js';
import { remark, type Section, tableHtml } from './parts.js';

export interface Recipe {
  /** The words after `trace`. */
  readonly words: readonly string[];
  readonly version: string;
  /** How each trace was recorded or imported, where that is known. */
  readonly origins: readonly (object | undefined)[];
}

function quoted(word: string): string {
  return /^[\w./:=,+@%-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export function repeatSection(
  { words, version, origins }: Recipe,
  comparison: Comparison | undefined,
): Section {
  const traces = comparison?.traces ?? [];
  const entries = traces[0]?.entries ?? [];
  const settings: [string, unknown][] = [
    ...entries.map(({ policy }): [string, unknown] => [`Policy ${policy.spec}`, policy]),
    ...entries.slice(0, 1).map(({ machine }): [string, unknown] => [`Machine ${machine.name}`, machine]),
    ...traces.map(({ label }, i): [string, unknown] => [`Origin of ${label}`, origins[i]]),
  ];
  const counts = ['threads', 'events', 'transactions'].map((key) => ({ key, kind: 'count' as const }));
  const rows = traces.map(({ label, entries: [{ trace }] }) => ({ ...trace, trace: label }));
  return {
    id: 'repeat',
    title: 'Repeat this run',
    body: [
      html`<pre class="command">${['trace', ...words].map(quoted).join(' ')}</pre>`,
      remark(`Made by htm-trace ${version}. The same version and inputs give the same numbers.`),
      rows.length > 0 && tableHtml({ columns: [{ key: 'trace' }, ...counts, { key: 'digest' }], rows }),
      settings.map(
        ([title, value]) =>
          value !== undefined &&
          html`<details><summary>${title}</summary><pre>${JSON.stringify(value, null, 2)}</pre></details>`,
      ),
    ],
  };
}
