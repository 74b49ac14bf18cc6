import { existsSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { InputError, UsageError } from '../support/errors.js';
import { suggest } from '../support/suggest.js';
import type { MachineConfig } from './config.js';
import { DEFAULT_MACHINE, findPreset, PRESET_NAMES } from './presets.js';

function isFile(reference: string, path: string): boolean {
  return !findPreset(reference) && (/[\\/]|\.json$/i.test(reference) || existsSync(path));
}

function unknown(name: string): string {
  return `no machine "${name}". ${suggest(name, PRESET_NAMES)}`;
}

/** `chain` holds the files that extend this one. */
async function fromFile(path: string, chain: readonly string[]): Promise<MachineConfig> {
  const [{ readJson }, { checkSettings, override }] = await Promise.all([
    import('./json-file.js'),
    import('./schema.js'),
  ]);
  const { extends: parent = DEFAULT_MACHINE, name, ...settings } = checkSettings(path, readJson(path));
  const real = resolve(path);
  if (chain.includes(real)) throw new InputError(`${path}: "extends" leads back to this file.`);

  const parentPath = isAbsolute(parent) ? parent : join(dirname(path), parent);
  const base = isFile(parent, parentPath)
    ? await fromFile(parentPath, [...chain, real])
    : findPreset(parent)?.config;
  if (!base) throw new InputError(`${path}: extends: there is ${unknown(parent)}`);

  const machine = {
    ...override(path, base, settings),
    name: name ?? basename(path).replace(/(?<=.)\.json$/i, ''),
  };
  // Results must not carry a preset's name unless they come from that preset.
  const namesake = findPreset(machine.name)?.config;
  return namesake && !isDeepStrictEqual(namesake, machine)
    ? { ...machine, name: `${machine.name}-modified` }
    : machine;
}

/** The machine that a preset's name or the path of a JSON file stands for. */
export async function resolveMachine(nameOrPath: string = DEFAULT_MACHINE): Promise<MachineConfig> {
  if (isFile(nameOrPath, nameOrPath)) return fromFile(nameOrPath, []);
  const preset = findPreset(nameOrPath);
  if (!preset) throw new UsageError(`There is ${unknown(nameOrPath)}`);
  return structuredClone(preset.config);
}
