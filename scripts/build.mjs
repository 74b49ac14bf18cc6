// The part of the build that runs before anything is installed, and so is JavaScript and imports only Node.
// It compiles the other scripts into build/, where they reach dist/ by the same paths as from here.
import { spawnSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const tsc = join(root, 'node_modules/typescript/bin/tsc');

/** @type {(command: string, args: string[], options?: import('node:child_process').SpawnSyncOptions) => void} */
function run(command, args, options) {
  // Standard output stays free for `npm pack --json` and the like.
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (error) console.error(`Cannot run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

/** @type {(cwd: string, ...which: string[]) => void} */
function install(cwd, ...which) {
  console.error('Installing dependencies...');
  // The flags overrule what an outer npm hands down through the environment.
  const here = ['--global=false', '--location=project', '--dry-run=false', '--prefix=.'];
  const args = ['ci', ...here, ...which, '--ignore-scripts', '--no-audit', '--no-fund'];
  run('npm', args, { cwd, shell: process.platform === 'win32' });
}

// A fresh clone has no compiler, and nor has the clone that npm makes for a global install from git.
if (!existsSync(tsc)) install(root, '--include=dev');
rmSync(join(root, 'build'), { recursive: true, force: true });
// Their types come from dist/, which may not exist yet. `npm run typecheck` checks them.
run(process.execPath, [tsc, '--project', 'scripts', '--noCheck', '--noResolve']);
/** @type {typeof import('./build-dist.js')} */
const { buildDist } = await import(new URL('../build/build-dist.js', import.meta.url).href);
buildDist(install);
