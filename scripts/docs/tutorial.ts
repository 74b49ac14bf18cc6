import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { InputError } from '../../dist/support/errors.js';
import { ROOT, type Region } from './regions.js';

const SOURCE = 'shop.ts';
const STEPS = /^```(ts|diff|sh)\n(.*?)^```$|^<!-- generated: tutorial (\S+) -->$/gms;

/** Does what a page tells its reader to do. Each region gets the output of the commands since the one before. */
function follow(file: string, cwd: string): Map<string, string> {
  const source = join(cwd, SOURCE);
  const outputs = new Map<string, string>();
  let printed = '';
  const actions: Record<string, (text: string) => void> = {
    ts: (text) => writeFileSync(source, text),
    diff(text) {
      const [before, after] = [/^-(.*\n)/gm, /^\+(.*\n)/gm].map((side) =>
        [...text.matchAll(side)].map(([, line]) => line).join(''),
      );
      const parts = readFileSync(source, 'utf8').split(before);
      if (parts.length !== 2)
        throw new InputError(`${file}: this does not match once in ${SOURCE}:\n${before}`);
      writeFileSync(source, parts.join(after));
    },
    sh(text) {
      for (const line of text.trim().split('\n')) {
        const [command, ...words] = line.split(' ');
        if (command !== 'trace') throw new InputError(`${file}: "${line}" is not a trace command.`);
        const main = join(ROOT, 'dist/cli/main.js');
        const { status, stdout, stderr } = spawnSync(process.execPath, [main, ...words], {
          cwd,
          encoding: 'utf8',
        });
        if (status !== 0) throw new InputError(`${file}: "${line}" ended with ${status}: ${stderr}`);
        printed += stdout;
      }
    },
  };
  for (const [, language, text, region] of readFileSync(file, 'utf8').matchAll(STEPS)) {
    if (region) {
      outputs.set(region, printed);
      printed = '';
    } else {
      actions[language](text);
    }
  }
  return outputs;
}

const followed = new Map<string, Map<string, string>>();

export function tutorial({ name = '', file }: Region): string[] {
  if (!followed.has(file)) {
    const folder = mkdtempSync(join(tmpdir(), 'htm-trace-'));
    try {
      followed.set(file, follow(file, folder));
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }
  const output = followed.get(file)?.get(name);
  if (!output) throw new InputError(`${file}: no command prints anything for the region "${name}".`);
  return [`\`\`\`\n${output.replace(/\n+Other measures\n.*/s, '\n...\n')}\`\`\``];
}
