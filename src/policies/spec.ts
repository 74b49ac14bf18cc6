import { UsageError } from '../support/errors.js';

const NAME = /^[^+:./\\]*(?=[+:]|$)/;
/** A path may hold `+` and `:`, so it runs to the first ending that a policy's file can have. */
const FILE = /^.*?\.[cm]?[jt]s\s*(?=[+:]|$)/;

export function isPolicyFile(name: string): boolean {
  return /\.[cm]?[jt]s$/.test(name);
}

/** Reads `name+name+./file.ts:option=value,option=value`, in which all but the first name is optional. */
export function parseSpec(spec: string): { names: string[]; settings: string[] } {
  const names: string[] = [];
  let rest = `+${spec}`;
  while (rest.startsWith('+')) {
    rest = rest.slice(1);
    const name = (NAME.exec(rest) ?? FILE.exec(rest))?.[0];
    if (name === undefined) {
      throw new UsageError(`${rest}: the name of a policy's file ends in .ts, .mts, .js or .mjs.`);
    }
    names.push(name.trim());
    rest = rest.slice(name.length);
  }
  if (names.length > 1 && names.includes(''))
    throw new UsageError(`${spec}: a "+" needs a policy on each side.`);
  if (/\+\s*[a-z./]/i.test(rest)) {
    throw new UsageError(`${spec}: options go after the last policy, as in a+b:option=value,option=value.`);
  }
  return { names, settings: rest ? rest.slice(1).split(',') : [] };
}
