// Builds dist/ from any state of a clone. It imports only Node, since it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const tsc = join(root, 'node_modules/typescript/bin/tsc');

function run(command, args, options) {
  // Standard output stays free for `npm pack --json` and the like.
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (error) console.error(`Cannot run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

/** A fresh clone has no compiler, and nor has the clone that npm makes for a global install from git. */
function install() {
  console.error('Installing dependencies...');
  // The flags overrule what an outer npm hands down through the environment.
  const here = ['--global=false', '--location=project', '--dry-run=false', '--prefix=.'];
  const args = ['ci', ...here, '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
  run('npm', args, { shell: process.platform === 'win32' });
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

if (!existsSync(tsc)) install();
dropStale();
run(process.execPath, [tsc]);
chmodSync(join(dist, 'cli/main.js'), 0o755);
