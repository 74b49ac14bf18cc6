import { spawn } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MAIN } from '../helpers/cli.js';

/** Two overlapping transactions: each reads the word that the other writes. */
export const SKEW = `thread,op,address,gap,site
0,begin,,0,first
0,read,0x2000,0,
0,write,0x1000,0,
0,commit,,5000,
1,begin,,2000,second
1,read,0x1000,0,
1,write,0x2000,0,
1,commit,,5000,
`;
export const LIVELOCKS = 'requester-wins:fallback=none,backoff=none';

/** A policy that logs each replay to `replays`, and first runs `code`, which can read the option `n`. */
export const probe = (dir: string, code = '') => `
  import { appendFileSync, existsSync } from 'node:fs';
  import { definePolicy, integer } from 'htm-trace';
  const dir = ${JSON.stringify(dir)};
  const holdUntil = (name) => {
    appendFileSync(dir + '/held', '');
    while (!existsSync(dir + '/' + name)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
  };
  export default definePolicy({
    name: 'probe',
    extends: 'logtm',
    options: { n: integer(0) },
    setup(_, { n }) {
      ${code};
      appendFileSync(dir + '/replays', n + ' ');
    },
  });`;

export function savedIn(out: string) {
  const folder = join(out, 'saved');
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.filter((name) => !name.startsWith('.')).map((name) => join(folder, name));
}

export async function until(condition: () => boolean) {
  for (const deadline = Date.now() + 60_000; !condition(); await sleep(25))
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${condition}`);
}

/** Starts the command in a process group of its own, as a shell does. */
export function start(cwd: string, args: string[], env = process.env) {
  const child = spawn(process.execPath, [MAIN, ...args], { cwd, env, detached: true });
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (chunk) => (output.stdout += chunk));
  child.stderr.on('data', (chunk) => (output.stderr += chunk));
  const ended = new Promise<number | null>((resolve) => child.on('close', resolve));
  return { output, ended, signal: (name: NodeJS.Signals) => process.kill(-child.pid!, name) };
}
