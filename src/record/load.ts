import { existsSync, readdirSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError, UsageError } from '../support/errors.js';
import { flag, integer, real } from '../support/options.js';
import type { Option, Options } from '../support/options.js';
import { suggest } from '../support/suggest.js';
import { loadUserModule, shownPath } from '../support/user-module.js';
import type { UserModule } from '../support/user-module.js';
import { LIMITS } from '../trace/events.js';
import { DEFAULTS } from './defaults.js';
import { LOOP_FUEL, probe } from './probe.js';
import { Watch } from './watch.js';
import type { Workload } from './workload.js';

/** Built-in workloads ship as source and load as a user's file does, which gives their accesses true lines. */
const BUILT_IN = fileURLToPath(new URL('../../src/workloads', import.meta.url));
const KEYS = ['summary', 'threads', 'options', 'setup', 'thread', 'verify'];

export interface LoadedWorkload extends Omit<UserModule, 'exports'> {
  readonly name: string;
  readonly summary: string;
  readonly threads: number;
  readonly options: Options;
  readonly definition: Workload;
  readonly watch: Watch;
}

export function workloadNames(): string[] {
  const files = readdirSync(BUILT_IN).filter((file) => file.endsWith('.ts'));
  return files.map((file) => basename(file, '.ts')).sort();
}

function fileOf(workload: string): string {
  const names = workloadNames();
  if (names.includes(workload)) return join(BUILT_IN, `${workload}.ts`);
  if (/\.[cm]?[jt]s$/.test(workload)) return workload;
  if (/[/\\]/.test(workload) || (extname(workload) && existsSync(workload))) {
    throw new UsageError(`${workload}: the name of a workload's file ends in .ts, .mts, .js or .mjs.`);
  }
  throw new UsageError(`There is no workload "${workload}". ${suggest(workload, names)}`);
}

/** A plain default accepts values of its own kind. */
function declared(value: unknown): Option | undefined {
  if (typeof value === 'boolean') return flag(value);
  if (typeof value === 'string')
    return { default: value, help: '', accepts: 'any text', parse: (text) => text };
  if (typeof value === 'number' && Number.isFinite(value)) {
    const max = Math.max(1e9, Math.abs(value));
    return (Number.isInteger(value) ? integer : real)(value, '', { min: value < 0 ? -max : 0, max });
  }
  return typeof (value as Option | undefined)?.parse === 'function' ? (value as Option) : undefined;
}

/** Loads a built-in workload by its name, or the user's own by its path. */
export async function loadWorkload(workload: string): Promise<LoadedWorkload> {
  const path = fileOf(workload);
  const { instrument, PROBE_MODULE } = await import('./instrument.js');
  probe.fuel = LOOP_FUEL;
  const watch = new Watch();
  const { exports, ...module } = await loadUserModule(path, {
    rewrite: (file, source, program) => instrument(file, source, program, watch),
    modules: { [PROBE_MODULE]: { probe, watch } },
  });
  const refuse = (cause: string): never => {
    throw new InputError(`${shownPath(module.file)}: ${cause}`);
  };

  const definition = exports.default as Workload | undefined;
  if (typeof definition?.setup !== 'function' || typeof definition.thread !== 'function') {
    return refuse('a workload needs "export default defineWorkload({ setup, thread })".');
  }
  for (const key of Object.keys(definition)) {
    if (!KEYS.includes(key)) refuse(`a workload has no "${key}". ${suggest(key, KEYS)}`);
  }
  const { summary = '', threads = DEFAULTS.threads } = definition;
  if (!Number.isInteger(threads) || threads < 1 || threads > LIMITS.threads) {
    refuse(`"threads" is a whole number from 1 to ${LIMITS.threads}.`);
  }
  const options = Object.entries(definition.options ?? {}).map(([key, value]): [string, Option] => [
    key,
    declared(value) ??
      refuse(`option "${key}" needs a number, a text, a flag or a declaration such as integer(...).`),
  ]);
  const name = basename(path, extname(path));
  return { ...module, name, summary, threads, options: Object.fromEntries(options), definition, watch };
}
