// Builds dist/ from any state of a clone. It imports only Node, since it runs before anything is installed.
import { spawnSync } from 'node:child_process';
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

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const tsc = join(root, 'node_modules/typescript/bin/tsc');
const windows = process.platform === 'win32';

function run(command, args, options) {
  // Standard output stays free for `npm pack --json` and the like.
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (error) console.error(`Cannot run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

function install(cwd, ...which) {
  console.error('Installing dependencies...');
  // The flags overrule what an outer npm hands down through the environment.
  const here = ['--global=false', '--location=project', '--dry-run=false', '--prefix=.'];
  const args = ['ci', ...here, ...which, '--ignore-scripts', '--no-audit', '--no-fund'];
  run('npm', args, { cwd, shell: windows });
}

/**
 * For `npm install -g GIT_URL`, npm prepares a temporary clone with a second install that is global too. That one
 * replaces the package's new folder, dependencies and all, with a link to the clone, which is then deleted.
 * This puts the folder back, for npm to unpack the package into.
 */
function mendGlobalInstall() {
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

function filesIn(folder) {
  return existsSync(folder) ? readdirSync(folder, { recursive: true }) : [];
}

/** tsc leaves the output of a deleted source behind, and does not write again one that has gone missing. */
function dropStale() {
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

// A fresh clone has no compiler, and nor has the clone that npm makes for a global install from git.
if (!existsSync(tsc)) install(root, '--include=dev');
dropStale();
run(process.execPath, [join(root, 'scripts/compile.mjs')]);
chmodSync(join(dist, 'cli/main.js'), 0o755);
mendGlobalInstall();
