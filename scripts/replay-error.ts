// Runs workloads and programs both live and replayed, and writes the table of docs/model/live.md.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { format, resolveConfig } from 'prettier';
import { familyOf } from '../dist/analysis/common/symbol-paths.js';
import { replay, type ReplayResult, type Trace } from '../dist/index.js';
import { type LiveSettings, openLive } from '../dist/library/live.js';
import { workloadNames } from '../dist/record/load.js';
import { toMarkdown } from '../dist/report/format/markdown.js';
import type { LiveTrace } from '../dist/trace/guest.js';
import { runMain } from './main.js';

const PAGE = fileURLToPath(new URL('../docs/model/live.md', import.meta.url));
const POLICIES = ['logtm', 'overlaytm', 'tsx'];
/** At its own size, its retries take minutes. */
const SETTINGS: Record<string, LiveSettings> = { slist: { set: { operations: 128 } } };
const TABLE = /(<!-- replay-error -->\n)[^]*(<!-- end replay-error -->)/;
const USAGE = `Usage: npm run replay-error -- [--keep FOLDER] [PROGRAMS.json]
PROGRAMS.json lists programs built with trace cc: [{ "name", "program", "arguments" }].
--keep stores each result, and takes those that are there.`;

interface Source extends LiveSettings {
  readonly name: string;
  readonly path: string;
}

function error(replayed: number, live: number): string {
  if (live === 0) return replayed === 0 ? '0%' : `${replayed} for 0`;
  const percent = Math.round((100 * (replayed - live)) / live);
  return `${percent > 0 ? '+' : percent < 0 ? '−' : ''}${Math.abs(percent)}%`;
}

/** With an array's elements as one. */
function worstSymbol({ abortsByAddress }: ReplayResult): string | undefined {
  const sums = new Map<string, number>();
  for (const { symbol, address, aborts } of abortsByAddress) {
    const name = familyOf(symbol ?? address);
    sums.set(name, (sums.get(name) ?? 0) + aborts);
  }
  return [...sums].sort((a, b) => b[1] - a[1])[0]?.[0];
}

function withoutGuest(trace: LiveTrace): Trace {
  const recording: Trace & { guest?: unknown } = { ...trace };
  delete recording.guest;
  return recording;
}

function orderOf(results: readonly ReplayResult[]): string {
  return results
    .toSorted((a, b) => a.cycles - b.cycles)
    .map(({ policy }) => policy.name[0].toUpperCase())
    .join('');
}

async function rowOf(
  { name, path, ...settings }: Source,
  keep: string | undefined,
): Promise<Record<string, string>> {
  let recording: Trace | undefined;
  let trace: LiveTrace | undefined;
  const resultOf = async (policy: string, isLive: boolean): Promise<ReplayResult> => {
    const file = keep && join(keep, `${name}.${policy}${isLive ? '' : '.replayed'}.json`);
    if (file && existsSync(file)) return JSON.parse(readFileSync(file, 'utf8'));
    trace ??= await openLive(path, settings);
    const result = await replay(isLive ? trace : (recording ??= withoutGuest(trace)), { policy });
    if (file) writeFileSync(file, JSON.stringify(result));
    return result;
  };
  const [lives, replays]: ReplayResult[][] = [[], []];
  for (const policy of POLICIES) {
    lives.push(await resultOf(policy, true));
    replays.push(await resultOf(policy, false));
  }
  await trace?.guest.close();
  if (lives.some(({ live }) => live?.verified === false)) throw new Error(`${name} fails its own check.`);
  console.error(name);
  const errors = (measure: 'cycles' | 'aborts'): string =>
    lives.map((live, i) => error(replays[i][measure], live[measure])).join(', ');
  const [liveOrder, replayedOrder] = [lives, replays].map(orderOf);
  return {
    program: settings.args ? `STAMP ${name}` : name,
    cycles: errors('cycles'),
    aborts: errors('aborts'),
    'same worst symbol': lives
      .map((live, i) => (worstSymbol(live) === worstSymbol(replays[i]) ? 'yes' : 'no'))
      .join(', '),
    'order of policies':
      liveOrder === replayedOrder ? `same (${liveOrder})` : `${replayedOrder} for ${liveOrder}`,
  };
}

async function main(): Promise<void> {
  const options = { keep: { type: 'string' }, help: { type: 'boolean' } } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (values.help) return console.log(USAGE);
  // npm runs a script in the project's root, wherever it was called.
  const given = (path: string): string => resolve(process.env.INIT_CWD ?? '.', path);
  const keep = values.keep && given(values.keep);
  if (keep) mkdirSync(join(keep, 'workloads'), { recursive: true });
  const programs: { name: string; program: string; arguments: string[] }[] = positionals.flatMap((file) =>
    JSON.parse(readFileSync(given(file), 'utf8')),
  );
  const rows = [];
  for (const name of workloadNames())
    rows.push(await rowOf({ name, path: name, ...SETTINGS[name] }, keep && join(keep, 'workloads')));
  for (const { name, program, arguments: args } of programs)
    rows.push(await rowOf({ name, path: program, args }, keep));
  const table = toMarkdown([{ columns: Object.keys(rows[0]).map((key) => ({ key })), rows }]);
  if (programs.length === 0)
    return console.log(`${table}\ndocs/model/live.md is unchanged: only a run with programs writes it.`);
  const text = readFileSync(PAGE, 'utf8').replace(TABLE, (_, start, end) => `${start}\n${table}\n${end}`);
  writeFileSync(PAGE, await format(text, { ...(await resolveConfig(PAGE)), parser: 'markdown' }));
}

await runMain(main);
