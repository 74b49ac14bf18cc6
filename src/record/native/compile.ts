import { spawnSync } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError, UsageError } from '../../support/errors.js';
import { HOOK_ENVIRONMENT, HOOK_FLAGS, requireGcc, volatileFlags } from './compiler.js';
import { NEEDS_TOOLS, cannotRun, outputOf } from './tools.js';

const RUNTIME = fileURLToPath(new URL('../../../runtime/', import.meta.url));
const RUNTIME_FLAGS = [
  '-std=gnu11',
  '-O2',
  '-fPIE',
  '-fexceptions',
  '-fno-builtin',
  '-U_FORTIFY_SOURCE',
  // The runtime knows its own code as one stretch of .text.
  '-fno-reorder-functions',
  '-fno-reorder-blocks-and-partition',
];
const STRING_WRITERS = [
  'memcpy',
  'mempcpy',
  'memmove',
  'memset',
  'strcpy',
  'stpcpy',
  'strncpy',
  'strcat',
  'strncat',
];
const STRING_READERS = ['memcmp', 'strcmp', 'strncmp', 'strlen', 'strnlen', 'memchr', 'strchr', 'strrchr'];
/** The runtime wraps these, and gcc is kept from expanding them in line. */
const STRING_FUNCTIONS = [...STRING_WRITERS.flatMap((name) => [name, `__${name}_chk`]), ...STRING_READERS];
/** gcc 12 crashes on a transactional function that has entry and exit hooks. */
const GNU_TM_FLAGS = ['-DHTM_TRACE_GNU_TM', '--param=tsan-instrument-func-entry-exit=0'];
const STOPS_BEFORE_LINK = ['-c', '-S', '-E', '-M', '-MM', '-fsyntax-only', '-r'];
const TAKES_VALUE = /^-(o|x|I|L|D|U|MF|MT|MQ|include|isystem|iquote|Xlinker)$/;
const CXX_SOURCE = /\.(cc|cp|cpp|cxx|c\+\+|C|CPP|ii)$/;
const REFUSED: readonly (readonly [flag: RegExp, reason: string])[] = [
  [/^-static(-pie)?$/, 'the runtime needs the shared C library'],
  [/^-shared$/, 'only the program itself is recorded. Link the objects, or an archive of them, into it'],
  [/^-fopenmp$/, 'OpenMP makes threads wait in ways that the runtime cannot see'],
  [/^-fsanitize=/, 'the runtime takes the place of a sanitizer'],
  [/^-m(32|x32)$/, 'the runtime is for 64-bit programs'],
];

function buildRuntime(compiler: string, object: string): void {
  outputOf(compiler, [...RUNTIME_FLAGS, '-c', join(RUNTIME, 'runtime.c'), '-o', object]);
}

/** The compiled runtime in the user's cache, unless that cannot be written. */
function cachedRuntime(compiler: string): string | undefined {
  const hash = createHash('sha256').update(
    outputOf(compiler, ['--version']) + process.arch + RUNTIME_FLAGS.join(),
  );
  for (const file of readdirSync(RUNTIME, { recursive: true, encoding: 'utf8' }).sort()) {
    if (/\.[ch]$/.test(file)) hash.update(readFileSync(join(RUNTIME, file)));
  }
  const folder = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'htm-trace');
  const object = join(folder, `runtime-${hash.digest('hex').slice(0, 16)}.o`);
  if (existsSync(object)) return object;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    // Under `make -j` several build it at once, and none may see half a file.
    const partial = `${object}.${randomBytes(4).toString('hex')}`;
    buildRuntime(compiler, partial);
    renameSync(partial, object);
    return object;
  } catch {
    return undefined;
  }
}

function isCxx(args: readonly string[], inputs: readonly string[], links: boolean): boolean {
  if (
    inputs.some((file) => CXX_SOURCE.test(file)) ||
    args.some((arg) => /^(-x|-std=)?(c|gnu)\+\+/.test(arg))
  ) {
    return true;
  }
  const objects = inputs.filter((file) => /\.[oa]$/.test(file) && existsSync(file));
  if (!links || objects.length === 0 || inputs.some((file) => file.endsWith('.c'))) return false;
  return / (_Z|__gxx_)/.test(outputOf('nm', ['-u', ...objects]));
}

function run(compiler: string, args: readonly string[]): number {
  const env = { ...process.env, ...HOOK_ENVIRONMENT };
  const { error, status } = spawnSync(compiler, args, { env, stdio: 'inherit' });
  if (error) throw cannotRun(compiler, error, NEEDS_TOOLS);
  return status ?? 1;
}

/** Runs gcc or g++ with instrumentation, and returns its exit status. */
export function compile(args: readonly string[]): number {
  if (process.platform !== 'linux') throw new InputError('trace cc works on Linux only.');
  for (const [flag, reason] of REFUSED) {
    const found = args.find((arg) => flag.test(arg));
    if (found) throw new UsageError(`trace cc cannot take ${found}: ${reason}.`);
  }
  const inputs = args.filter((arg, i) => !/^-./.test(arg) && !TAKES_VALUE.test(args[i - 1] ?? ''));
  const links = inputs.length > 0 && !args.some((arg) => STOPS_BEFORE_LINK.includes(arg));
  const cc = process.env.HTM_TRACE_CC || 'gcc';
  const compiler = isCxx(args, inputs, links) ? process.env.HTM_TRACE_CXX || 'g++' : cc;
  for (const each of new Set(links ? [compiler, cc] : [compiler])) requireGcc(each);
  const all = [
    // A specs file hides -fsanitize from the link step, which would add gcc's own runtime.
    `-specs=${join(RUNTIME, 'instrument.specs')}`,
    ...['-include', join(RUNTIME, 'prelude.h'), '-isystem', join(RUNTIME, 'include'), '-DHTM_TRACE'],
    ...(args.includes('-fgnu-tm') ? GNU_TM_FLAGS : []),
    ...args,
    ...['-g', '-pthread', '-fno-lto', '-fno-optimize-sibling-calls', '-U_FORTIFY_SOURCE'],
    // The addr2line of binutils 2.40 names the wrong file for some lines of DWARF 5.
    '-gdwarf-4',
    ...HOOK_FLAGS,
    ...volatileFlags(compiler),
    ...STRING_FUNCTIONS.map((name) => `-fno-builtin-${name}`),
  ];
  if (!links) return run(compiler, all);

  const wraps = [...STRING_FUNCTIONS, 'read', 'main'].map((name) => `-Wl,--wrap=${name}`);
  const link = (runtime: string): number => run(compiler, [...all, ...wraps, '-x', 'none', runtime, '-ldl']);
  const cached = cachedRuntime(cc);
  if (cached) return link(cached);
  const folder = mkdtempSync(join(tmpdir(), 'htm-trace-'));
  try {
    buildRuntime(cc, join(folder, 'runtime.o'));
    return link(join(folder, 'runtime.o'));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
