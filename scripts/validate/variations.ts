// Experiments: a clause's figure again, with one thing changed.
import type { MachineConfig } from '../../dist/machine/config.js';
import { figure } from './clauses.js';
import type { Clause, Run, RunOptions, Value } from './row.js';
import type { Source } from './sources.js';

export interface Variation {
  readonly machine?: (machine: MachineConfig) => MachineConfig;
  readonly policy?: (spec: string) => string;
  readonly source?: (source: Source) => Source;
  /** The names of sources to leave out of a mean. */
  readonly without?: readonly string[];
}

function varied(run: Run, variation: Variation): Run {
  const { machine: change, policy = (spec) => spec, source = (same) => same, without = [] } = variation;
  const changed = <R>(from: Source, spec: string, options?: RunOptions<R>): Promise<R> =>
    run(source(from), policy(spec), { ...options, change });
  const orStuck: Run['orStuck'] = (from, spec) => run.orStuck(source(from), policy(spec), { change });
  const available: Run['available'] = (sources) =>
    run.available(sources.filter(({ name }) => !without.includes(name)));
  return Object.assign(changed, { seed: run.seed, orStuck, available });
}

export function experiment(text: string, of: { value: Value; unit: string }, variation: Variation): Clause {
  return figure(text, of.unit, (run) => of.value(varied(run, variation)));
}

/** Gives the named policy, or else every one, some options. They replace those of the same name. */
export function withOptions(options: string, only?: string): Variation {
  const policy = (spec: string): string => {
    const [name, given] = spec.split(':');
    if (only !== undefined && name !== only) return spec;
    const settings = [...(given?.split(',') ?? []), ...options.split(',')];
    return `${name}:${[...new Map(settings.map((setting) => [setting.split('=')[0], setting])).values()].join(',')}`;
  };
  return { policy };
}

export const withSet = (name: string, set: Source['set']): Variation => ({
  source: (source) => (source.name === name ? { ...source, set: { ...source.set, ...set } } : source),
});

export const withHops = (latency: number): Variation => ({
  machine: (machine) => ({ ...machine, interconnect: { ...machine.interconnect, latency } }),
});

/** A program's last argument is its number of threads. */
export const withThreads = (threads: number): Variation => ({
  source: ({ program, ...source }) => ({
    ...source,
    threads,
    program: program && { ...program, command: program.command.replace(/\d+$/, `${threads}`) },
  }),
});
