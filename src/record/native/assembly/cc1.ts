// gcc runs this in place of its compiler proper, whose command line it gets. It adds hooks to the assembly.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { addHooks } from './rewrite.js';

/** -dP describes each instruction in a comment. Hooks push, so nothing may lie below the stack pointer. */
const FLAGS = ['-dP', '-mno-red-zone'];

function main([compiler, ...args]: readonly string[]): number {
  const at = args.lastIndexOf('-o') + 1;
  if (at === 0 || args.some((arg) => /^(-E$|-fsyntax-only$|--output-pch|--help|--version)/.test(arg))) {
    return spawnSync(compiler, args, { stdio: 'inherit' }).status ?? 1;
  }
  const toOutput = args.map((arg, i) => (i === at ? '-' : arg));
  const { error, status, signal, stdout } = spawnSync(compiler, [...toOutput, ...FLAGS], {
    stdio: ['inherit', 'pipe', 'inherit'],
    maxBuffer: Infinity,
  });
  if (error || signal) throw error ?? new Error(`${compiler} was killed by ${signal}`);
  if (status !== 0) return 1;
  const assembly = Buffer.from(addHooks(stdout.toString('latin1')), 'latin1');
  if (args[at] === '-') process.stdout.write(assembly);
  else writeFileSync(args[at], assembly);
  return 0;
}

try {
  process.exitCode = main(process.argv.slice(2));
} catch (error) {
  console.error(`trace cc: ${(error as Error).message}`);
  process.exitCode = 1;
}
