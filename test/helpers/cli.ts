import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { vi } from 'vitest';
import { builtInCommands } from '../../src/cli/catalog.js';
import { run as runCommand } from '../../src/cli/run.js';

export const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

const folders: string[] = [];

export function removeSandboxes() {
  // The list is kept: a helper that several files share writes to its folder again.
  for (const dir of folders) rmSync(dir, { recursive: true, force: true });
}

/** An empty folder in which to run the built command. It is removed when the test file ends. */
export function sandbox() {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'htm-trace-')));
  folders.push(dir);

  function run(...args: string[]) {
    const options = { cwd: dir, encoding: 'utf8', maxBuffer: 2 ** 28, timeout: 100_000 } as const;
    const { status, stdout, stderr, error } = spawnSync(process.execPath, [MAIN, ...args], options);
    if (error) throw error;
    return { status, stdout, stderr };
  }

  /** As `run`, but in this process, which saves its start. It misses what a recorded program prints. */
  async function call(...args: string[]) {
    const output = { stdout: '', stderr: '' };
    const spies = (['stdout', 'stderr'] as const).map((name) =>
      vi.spyOn(process[name], 'write').mockImplementation((text) => {
        output[name] += text;
        return true;
      }),
    );
    const home = process.cwd();
    process.chdir(dir);
    try {
      await runCommand(builtInCommands(), args);
      return { status: process.exitCode ?? 0, ...output };
    } finally {
      process.exitCode = undefined;
      process.chdir(home);
      for (const spy of spies) spy.mockRestore();
    }
  }

  /** The parsed output of a command that must succeed. */
  function json(...args: string[]) {
    const { status, stdout, stderr } = run(...args, '--format', 'json');
    if (status !== 0) throw new Error(`trace ${args.join(' ')} ended with ${status}: ${stderr}`);
    return JSON.parse(stdout);
  }

  /** Writes a file in the folder, and returns its full path. */
  function write(name: string, content: string | Uint8Array) {
    const path = join(dir, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  }

  return { dir, run, call, json, write };
}
