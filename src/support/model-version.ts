import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const BUILT = fileURLToPath(new URL('..', import.meta.url));
/** These cannot change a replay's numbers. What the recorder does shows in the trace's digest. */
const BYSTANDERS = /^(cli|library|record|report|workloads)[\\/]/;

/** A hash of the built code that simulates, so that it changes whenever that does. */
export function modelVersion(folder: string = BUILT): string {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => /(?<!\.d)\.[jt]s$/.test(file) && !BYSTANDERS.test(file))
    .map((file) => file.replaceAll('\\', '/'))
    .sort();
  const hash = createHash('sha256');
  for (const file of files) {
    const code = readFileSync(join(folder, file));
    hash.update(`${file}:${code.length}:`).update(code);
  }
  return hash.digest('hex').slice(0, 16);
}
