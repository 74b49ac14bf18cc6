import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { InputError, UsageError } from '../../support/errors.js';
import { type Option, resolveOptions, textOf } from '../../support/options.js';
import { suggest } from '../../support/suggest.js';
import { loadUserModule, shownPath } from '../../support/user-module.js';
import { definePolicy, openOptionsOf, type Policy } from '../define.js';
import { HOOKS, type Locate, slotsFor } from './adapter.js';
import type { CustomPolicy } from './api.js';

export interface BuiltIns {
  readonly names: readonly string[];
  find(name: string): Promise<Policy>;
}

type Refuse = (key: string, cause: string) => never;

const KEYS = ['name', 'summary', 'extends', 'options', 'defaults', 'excludes', ...HOOKS];
const WORD = /^[a-z][\w-]*$/i;

const isRecord = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function checkShape(policy: CustomPolicy, names: readonly string[], refuse: Refuse): void {
  for (const key of Object.keys(policy)) {
    if (!KEYS.includes(key)) refuse(key, `a policy has no "${key}". ${suggest(key, KEYS)}`);
  }
  if (typeof policy.name !== 'string' || !WORD.test(policy.name)) {
    refuse('name', 'a policy needs a "name" of letters, digits and hyphens.');
  }
  if (names.includes(policy.name)) refuse('name', `"${policy.name}" is the name of a built-in policy.`);
  if (typeof (policy.summary ?? '') !== 'string') refuse('summary', '"summary" must be a text.');
  if (typeof policy.extends !== 'string') {
    refuse('extends', `a policy needs the name of a built-in one to extend, as in extends: 'logtm'.`);
  }
  if (!names.includes(policy.extends)) {
    refuse('extends', `there is no policy "${policy.extends}" to extend. ${suggest(policy.extends, names)}`);
  }
  for (const key of ['options', 'defaults', 'excludes'] as const) {
    if (!isRecord(policy[key] ?? {})) refuse(key, `"${key}" must be an object.`);
  }
  for (const [name, reason] of Object.entries(policy.excludes ?? {})) {
    if (typeof reason !== 'string') refuse('excludes', `"excludes" needs the reason for ${name}, as a text.`);
  }
  for (const hook of HOOKS) {
    if (policy[hook] !== undefined && typeof policy[hook] !== 'function')
      refuse(hook, `"${hook}" must be a function.`);
  }
}

function checkOptions(policy: CustomPolicy, parent: Policy, refuse: Refuse): void {
  for (const [key, option] of Object.entries<Option | undefined>(policy.options ?? {})) {
    if (!WORD.test(key)) refuse('options', `option "${key}" needs a name of letters, digits and hyphens.`);
    if (Object.hasOwn(parent.options, key)) {
      refuse(key, `${parent.name} already has an option "${key}". Rename yours, or use "defaults".`);
    }
    if (typeof option?.parse !== 'function')
      refuse(key, `option "${key}" needs a declaration, such as integer(8).`);
    if (option.parse(textOf(option.default)) !== option.default) {
      refuse(
        key,
        `option "${key}" cannot be ${textOf(option.default)} by default. It takes: ${option.accepts}.`,
      );
    }
  }
}

function defaultsOf(
  { defaults = {} }: CustomPolicy,
  parent: Policy,
  refuse: Refuse,
): CustomPolicy['defaults'] {
  try {
    const values = resolveOptions(parent.name, openOptionsOf(parent), defaults ?? {});
    return Object.fromEntries(Object.keys(defaults ?? {}).map((key) => [key, values[key]]));
  } catch (error) {
    if (error instanceof UsageError) refuse('defaults', error.message);
    throw error;
  }
}

/** The first line on which a key seems to be defined, from the definition's start on. */
function lineOf(source: string, key: string): number {
  const start = Math.max(0, source.search(/definePolicy\s*[(<]|export\s+default/));
  const pattern = new RegExp(`(?<![\\w.-])${key.replace(/\W/g, '\\$&')}['"]?\\s*[:(,}]`);
  return source.slice(0, start + Math.max(0, source.slice(start).search(pattern))).split('\n').length;
}

/** Loads a user's own policy, afresh each time. */
export async function loadPolicyFile(path: string, builtIns: BuiltIns): Promise<Policy> {
  const hash = createHash('sha256');
  const { file, exports, placeOf } = await loadUserModule(path, {
    rewrite(_file, source) {
      hash.update(`${source.length}:${source}`);
      return source;
    },
  });
  const source = readFileSync(file, 'utf8');
  const digest = hash.update(source).digest('hex');
  const locate: Locate = (key, error) => placeOf(error) ?? `${shownPath(file)}:${lineOf(source, key)}`;
  const refuse: Refuse = (key, cause) => {
    throw new InputError(`${locate(key)}: ${cause}`);
  };

  const policy = exports.default as CustomPolicy;
  if (!isRecord(policy) || !KEYS.some((key) => key in policy)) {
    throw new InputError(
      `${shownPath(file)}: a policy needs "export default definePolicy({ name, extends })".`,
    );
  }
  checkShape(policy, builtIns.names, refuse);
  const parent = await builtIns.find(policy.extends);
  checkOptions(policy, parent, refuse);
  const keys = Object.keys(policy.options ?? {});
  const defined = definePolicy({
    name: policy.name,
    summary: policy.summary ?? `A variant of ${parent.name}.`,
    description: `It extends ${parent.name}, and is defined in ${path}.`,
    extends: parent,
    options: policy.options,
    defaults: defaultsOf(policy, parent, refuse),
    // The built-in pause is gone, so its option would be accepted and do nothing.
    fixes: policy.backoff ? ['backoff'] : [],
    excludes: policy.excludes,
    slots: (values) =>
      slotsFor(policy, Object.freeze(Object.fromEntries(keys.map((key) => [key, values[key]]))), locate),
  });
  return { ...defined, file: { path, digest } };
}
