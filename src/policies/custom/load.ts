import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { InputError } from '../../support/errors.js';
import { suggest } from '../../support/suggest.js';
import { loadUserModule, shownPath } from '../../support/user-module.js';
import type { Policy } from '../define.js';
import { HOOKS, type Locate } from './adapter.js';
import type { CustomPolicy } from './api.js';
import { policyFrom, type Refuse, refuserOf, WORD } from './policy-from.js';

export interface BuiltIns {
  readonly names: readonly string[];
  find(name: string): Promise<Policy>;
}

const KEYS = ['name', 'summary', 'extends', 'options', 'defaults', 'excludes', ...HOOKS];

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

  const policy = exports.default as CustomPolicy;
  if (!isRecord(policy) || !KEYS.some((key) => key in policy)) {
    throw new InputError(
      `${shownPath(file)}: a policy needs "export default definePolicy({ name, extends })".`,
    );
  }
  checkShape(policy, builtIns.names, refuserOf(locate));
  const parent = await builtIns.find(policy.extends);
  const description = `It extends ${parent.name}, and is defined in ${path}.`;
  return { ...policyFrom(policy, parent, { description, locate }), file: { path, digest } };
}
