import { readdirSync } from 'node:fs';
import { UsageError } from '../support/errors.js';
import { suggest } from '../support/suggest.js';
import { combine, slotsOf } from './combine.js';
import type { Policy } from './define.js';
import { policyKnownAs } from './other-names.js';
import { isPolicyFile, parseSpec } from './spec.js';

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

async function findBuiltIn(name: string): Promise<Policy> {
  const known = entries();
  const entry = known.find((candidate) => candidate.name === name);
  if (entry) return load(entry);
  const names = known.map((candidate) => candidate.name);
  const nearest = policyKnownAs(name);
  const hint = nearest
    ? `Did you mean "${nearest}"? It is the nearest design: see \`trace policies ${nearest}\`.`
    : suggest(name, names);
  throw new UsageError(`There is no policy "${name}". ${hint}`);
}

async function findMember(name: string): Promise<Policy> {
  if (!isPolicyFile(name)) return findBuiltIn(name);
  const { loadPolicyFile } = await import('./custom/load.js');
  return loadPolicyFile(name, { names: entries().map((entry) => entry.name), find: findBuiltIn });
}

/** The policy that some built-in names and users' files make together. */
export async function findCombination(names: readonly string[]): Promise<Policy> {
  const members: Policy[] = [];
  for (const name of names) members.push(await findMember(name));
  return combine(members);
}

/** A built-in policy, a user's file, or a combination whose slots fit under its default options. */
export async function findPolicy(name: string): Promise<Policy> {
  const { names, settings } = parseSpec(name);
  if (settings.length > 0) throw new UsageError(`${name}: name the policy without options here.`);
  const policy = await findCombination(names);
  if (policy.members) slotsOf(policy, {});
  return policy;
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
