import { realpathSync, statSync } from 'node:fs';
import { dirname, isAbsolute, relative, sep } from 'node:path';
import type { TransformOptions, TransformResult } from 'jiti';
import type { Program } from 'oxc-parser';
import { InputError, messageOf } from './errors.js';
import { publicApiUrl } from './public-api.js';

export interface LoadOptions {
  /** Changes each local file before it runs. Lines must stay where they are. */
  readonly rewrite?: (file: string, source: string, program: Program) => string;
  /** What the files can import, by name, beside `htm-trace`. */
  readonly modules?: Readonly<Record<string, unknown>>;
}

export interface UserModule {
  /** Its real, absolute path. */
  readonly file: string;
  readonly exports: Readonly<Record<string, unknown>>;
  /** The `file:line` in the user's own code from which an error came, if its stack tells. */
  placeOf(error: unknown): string | undefined;
}

/** A path as a message shows it: relative if it is under the working directory. */
export function shownPath(file: string): string {
  const path = relative(process.cwd(), file);
  return path.startsWith('..') || isAbsolute(path) ? file : path;
}

function placeIn(files: ReadonlySet<string>, error: unknown): string | undefined {
  const stack = error instanceof Error ? (error.stack ?? '') : '';
  for (const frame of stack.split('\n').filter((line) => /^\s+at /.test(line))) {
    for (const file of files) {
      const at = frame.indexOf(`${file}:`);
      if (at >= 0) return `${shownPath(file)}:${parseInt(frame.slice(at + file.length + 1))}`;
    }
  }
  return undefined;
}

function realFile(path: string): string {
  try {
    if (statSync(path).isFile()) return realpathSync(path);
  } catch (error) {
    const missing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new InputError(`${path}: ${missing ? 'there is no such file.' : messageOf(error)}`);
  }
  throw new InputError(`${path}: this is not a file.`);
}

/**
 * Runs a TypeScript or JavaScript module from anywhere on disk, afresh each time. In it and in the files
 * it imports, `htm-trace` is the running copy of this package, whether or not one is installed there.
 */
export async function loadUserModule(path: string, options: LoadOptions = {}): Promise<UserModule> {
  const file = realFile(path);
  // The loader would take it for a separator, and might run another file.
  if (sep === '/' && file.includes('\\')) {
    throw new InputError(`${file}: code cannot be loaded from a path with a backslash. Rename or move it.`);
  }
  const [{ createJiti }, { parseSync }, api] = await Promise.all([
    import('jiti'),
    import('oxc-parser'),
    import(publicApiUrl()) as Promise<unknown>,
  ]);
  const compiler = createJiti(file, { fsCache: false });
  const localFiles = new Set<string>();

  function transform(input: TransformOptions): TransformResult {
    const { filename = file, source } = input;
    if (relative(dirname(file), filename).split(sep).includes('node_modules')) {
      return { code: compiler.transform(input) };
    }
    localFiles.add(filename);
    const { program, errors } = parseSync(filename, source, {
      sourceType: 'module',
      showSemanticErrors: true,
    });
    if (errors.length > 0) {
      const line = source.slice(0, errors[0].labels[0]?.start ?? 0).split('\n').length;
      throw new InputError(`${shownPath(filename)}:${line}: syntax error: ${errors[0].message}`);
    }
    const rewritten = options.rewrite?.(filename, source, program) ?? source;
    return { code: compiler.transform({ ...input, source: rewritten }) };
  }

  const virtualModules = { ...options.modules, 'htm-trace': api };
  const jiti = createJiti(file, {
    fsCache: false,
    moduleCache: false,
    tryNative: false,
    transform,
    virtualModules,
  });

  // An asynchronous load hands .mjs files to Node, past `transform`, so it is kept for top-level await.
  async function run(): Promise<{ exports: UserModule['exports'] }> {
    try {
      return { exports: jiti(file) };
    } catch (error) {
      if (!(error instanceof Error && error.name === 'SyntaxError')) throw error;
      return { exports: await jiti.import(file) };
    }
  }

  try {
    return { file, ...(await run()), placeOf: (error) => placeIn(localFiles, error) };
  } catch (error) {
    if (error instanceof InputError) throw error;
    const cause = messageOf(error).split('\nRequire stack')[0];
    throw new InputError(`${placeIn(localFiles, error) ?? shownPath(file)}: ${cause}`, { cause: error });
  }
}
