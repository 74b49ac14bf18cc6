import { readdirSync } from 'node:fs';
import type { Command } from './command.js';

/** The commands on offer. Each is loaded only when it is asked for. */
export interface Catalog {
  readonly names: readonly string[];
  load(name: string): Promise<Command>;
}

/** Every file in commands/ is a command, so adding one changes no list. */
export function builtInCommands(): Catalog {
  const folder = new URL('./commands/', import.meta.url);
  return {
    names: readdirSync(folder).flatMap((file) => /^([a-z-]+)\.js$/.exec(file)?.[1] ?? []),
    load: async (name) =>
      ((await import(new URL(`${name}.js`, folder).href)) as { default: Command }).default,
  };
}

/** All commands, in the order of the help. */
export async function loadAll(catalog: Catalog): Promise<[name: string, command: Command][]> {
  const all = await Promise.all(
    catalog.names.map(async (name): Promise<[string, Command]> => [name, await catalog.load(name)]),
  );
  return all.sort(([a, first], [b, second]) => first.rank - second.rank || (a < b ? -1 : 1));
}
