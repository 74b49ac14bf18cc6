// Builds dist/ from any state of a clone.
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  rmSync,
  unlinkSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compile } from './compile.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const windows = process.platform === 'win32';

type Install = (cwd: string, ...which: string[]) => void;

/**
 * For `npm install -g GIT_URL`, npm prepares a temporary clone with a second install that is global too. That one
 * replaces the package's new folder, dependencies and all, with a link to the clone, which is then deleted.
 * This puts the folder back, for npm to unpack the package into.
 */
function mendGlobalInstall(install: Install): void {
  const prefix = process.env.npm_config_global_prefix;
  if (!prefix || !/[\\/]_cacache[\\/]tmp[\\/]git-clone/.test(root)) return;
  const target = join(prefix, windows ? '' : 'lib', 'node_modules', 'htm-trace');
  if (!existsSync(target) || realpathSync(target) !== realpathSync(root)) return;
  unlinkSync(target);
  mkdirSync(target);
  for (const file of ['package.json', 'package-lock.json'])
    copyFileSync(join(root, file), join(target, file));
  install(target, '--omit=dev', '--include=optional');
}

function filesIn(folder: string): string[] {
  return existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }) : [];
}

/** tsc leaves the output of a deleted source behind, and does not write again one that has gone missing. */
function dropStale(): void {
  const sources = filesIn(join(root, 'src')).filter((file) => /(?<!\.d)\.ts$/.test(file));
  const outputs = new Set(
    sources.flatMap((file) => ['.js', '.d.ts'].map((end) => file.replace(/\.ts$/, end))),
  );
  for (const file of filesIn(dist)) {
    const wanted = outputs.has(file) || file === '.tsbuildinfo' || existsSync(join(root, 'src', file));
    if (!wanted) rmSync(join(dist, file), { recursive: true, force: true });
  }
  if ([...outputs].some((file) => !existsSync(join(dist, file))))
    rmSync(join(dist, '.tsbuildinfo'), { force: true });
}

export function buildDist(install: Install): void {
  dropStale();
  if (!compile()) process.exit(1);
  chmodSync(join(dist, 'cli/main.js'), 0o755);
  mendGlobalInstall(install);
}
