// What rows run: built-in workloads, and public programs with the inputs that the papers give them.
import { fileURLToPath } from 'node:url';
import type { OptionValue } from '../../dist/support/options.js';

export const THREADS = 16;

export interface Source {
  readonly name: string;
  readonly threads: number;
  readonly set: Readonly<Record<string, OptionValue>>;
  /** The workload's file, if it is neither built in nor a program. */
  readonly file?: string;
  /** For a program, which the folder has as a trace or built with `trace cc`. */
  readonly program?: Program;
  /** What a row takes in its place if the folder lacks it. */
  readonly standIn?: Source;
}

export interface Program {
  /** As it is run in the folder. */
  readonly command: string;
  /** The file for its standard input. */
  readonly input?: string;
  /** Whether its critical sections become the transactions. */
  readonly elideLocks?: boolean;
}

/** A file of this folder, which stays beside the scripts' source. */
export const beside = (file: string): string =>
  fileURLToPath(new URL(`../../scripts/validate/${file}`, import.meta.url));

export const builtIn = (name: string, threads: number, set: Source['set'] = {}): Source => ({
  name,
  threads,
  set,
});

const program = (name: string, run: Program, standIn?: Source): Source => ({
  ...builtIn(name, THREADS),
  program: run,
  standIn,
});

/** The inputs that STAMP recommends for simulators. */
const RECOMMENDED: Readonly<Record<string, string>> = {
  bayes: './bayes -v32 -r1024 -n2 -p20 -s0 -i2 -e2 -t16',
  genome: './genome -g256 -s16 -n16384 -t16',
  intruder: './intruder -a10 -l4 -n2038 -s1 -t16',
  'kmeans-high': './kmeans -m15 -n15 -t0.05 -i inputs/random-n2048-d16-c16.txt -p16',
  'kmeans-low': './kmeans -m40 -n40 -t0.05 -i inputs/random-n2048-d16-c16.txt -p16',
  labyrinth: './labyrinth -i inputs/random-x32-y32-z3-n96.txt -t16',
  ssca2: './ssca2 -s13 -i1.0 -u1.0 -l3 -p3 -t16',
  'vacation-high': './vacation -n4 -q60 -u90 -r16384 -t4096 -c16',
  'vacation-low': './vacation -n2 -q90 -u98 -r16384 -t4096 -c16',
  yada: './yada -a20 -i inputs/633.2 -t16',
};

export const STAMP = Object.keys(RECOMMENDED);
export const stamp = (name: string): Source => program(name, { command: RECOMMENDED[name] });

/** The inputs of GEMS's own scripts, for the papers that ran on it and name none. */
export const GEMS_STAMP = {
  genome: program('genome-gems', { command: './genome -g256 -s16 -n8192 -t16' }, stamp('genome')),
  kmeans: program(
    'kmeans-gems',
    { command: './kmeans -m20 -n20 -t0.05 -i inputs/random1000_12 -p16' },
    stamp('kmeans-high'),
  ),
  vacation: program(
    'vacation-gems',
    { command: './vacation -n8 -q10 -u80 -r65536 -t4096 -c16' },
    stamp('vacation-high'),
  ),
};

/** SPLASH, with the inputs of GEMS's scripts, which Kobayashi et al. list too. */
export const BARNES = program('barnes', { command: './barnes', input: 'inputs/n512-p16', elideLocks: true });
export const CHOLESKY = program('cholesky', {
  command: './cholesky -p16',
  input: 'inputs/tk14.O',
  elideLocks: true,
});
/** With the tolerances that Splash-3 recommends for simulators: at its own it has over 200 million events. */
export const RADIOSITY = program('radiosity', {
  command: './radiosity -p 16 -batch -ae 5000 -bf 0.1 -en 0.05',
  elideLocks: true,
});
export const RAYTRACE = program(
  'raytrace',
  { command: './raytrace -p16 -m64 inputs/teapot.env', elideLocks: true },
  builtIn('id-counter', THREADS),
);

export const PROGRAMS = [
  ...STAMP.map(stamp),
  ...Object.values(GEMS_STAMP),
  BARNES,
  CHOLESKY,
  RADIOSITY,
  RAYTRACE,
];

/** The arguments that make `trace record` run a source. */
export function recordArguments({ name, file, threads, set, program }: Source): string[] {
  if (program) return [...(program.elideLocks ? ['--elide-locks'] : []), '--', ...program.command.split(' ')];
  const options = Object.entries(set).flatMap(([key, value]) => ['--set', `${key}=${value}`]);
  return [file ?? name, '--threads', `${threads}`, ...options];
}
