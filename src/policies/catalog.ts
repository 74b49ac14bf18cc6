import { readdirSync } from 'node:fs';
import { UsageError } from '../support/errors.js';
import { suggest } from '../support/suggest.js';
import type { Policy } from './define.js';

export interface Family {
  readonly title: string;
  readonly policies: readonly Policy[];
}

/** Each family is a folder, and each file in it the policy of that name. A replay loads only its own. */
const TITLES = new Map([
  ['foundations', 'Foundations'],
  ['eager', 'Eager detection'],
  ['dependent', 'Letting a conflicting access through'],
  ['lazy', 'Lazy and hybrid'],
  ['best-effort', 'Best-effort extensions'],
  ['surveyed', 'Surveyed systems'],
]);

interface Entry {
  readonly folder: string;
  readonly name: string;
  readonly url: string;
}

function entries(): Entry[] {
  const here = new URL('.', import.meta.url);
  const present = readdirSync(here);
  return [...TITLES.keys()]
    .filter((folder) => present.includes(folder))
    .flatMap((folder) =>
      readdirSync(new URL(folder, here))
        .flatMap((file) => {
          const name = /^([a-z\d-]+)\.[jt]s$/.exec(file)?.[1];
          return name ? [{ folder, name, url: new URL(`${folder}/${file}`, here).href }] : [];
        })
        .sort((a, b) => (a.name < b.name ? -1 : 1)),
    );
}

async function load({ name, url }: Entry): Promise<Policy> {
  const exports = Object.values((await import(url)) as Record<string, Policy>);
  const policy = exports.find((value) => typeof value === 'object' && value.name === name);
  if (!policy) throw new Error(`${url} exports no policy named ${name}`);
  return policy;
}

export async function findPolicy(name: string): Promise<Policy> {
  const known = entries();
  const entry = known.find((candidate) => candidate.name === name);
  if (entry) return load(entry);
  const names = known.map((candidate) => candidate.name);
  throw new UsageError(`There is no policy "${name}". ${suggest(name, names)}`);
}

export async function loadFamilies(): Promise<Family[]> {
  const known = entries();
  const families: Family[] = [];
  for (const [folder, title] of TITLES) {
    const policies: Policy[] = [];
    for (const entry of known) if (entry.folder === folder) policies.push(await load(entry));
    if (policies.length > 0) families.push({ title, policies });
  }
  return families;
}

export async function loadPolicies(): Promise<Policy[]> {
  return (await loadFamilies()).flatMap((family) => family.policies);
}
