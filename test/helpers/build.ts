import { execSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

function lastChange(folder: string) {
  const files = existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }) : [];
  return Math.max(0, ...files.map((file) => statSync(join(folder, file)).mtimeMs));
}

/** Tests run the build, so they must never meet a stale one. */
export function setup({ config: { root } }) {
  const isStale = (source, output) => lastChange(join(root, source)) > lastChange(join(root, output));
  if (isStale('src', 'dist') || isStale('scripts', 'build'))
    execSync('npm run --silent build', { cwd: root, stdio: 'inherit' });
}
