import * as v from 'valibot';
import { InputError } from '../support/errors.js';
import { suggest } from '../support/suggest.js';
import type { CacheConfig, MachineConfig } from './config.js';
import { wholeInWords } from '../support/words.js';

const MAX_WAYS = 1024;
const MAX_LATENCY = 100_000;
const MAX_L1_SETS = 65_536;
const MAX_PRIVATE_LINES = 2 ** 20;
const MAX_SHARED_LINES = 2 ** 24;

type Schema<T> = v.GenericSchema<unknown, T>;

/** Messages go on from the setting's name. */
const takes = (what: string) => (issue: v.BaseIssue<unknown>) =>
  `cannot be ${JSON.stringify(issue.input).slice(0, 60)}. It takes: ${what}.`;

function whole(min: number, max: number): Schema<number> {
  const allows = (n: unknown): boolean =>
    typeof n === 'number' && Number.isInteger(n) && n >= min && n <= max;
  return v.custom<number>(allows, takes(`a whole number from ${min} to ${max}`));
}

function oneOf<const T extends string | number | boolean>(values: readonly T[]): Schema<T> {
  return v.custom<T>((value) => values.includes(value as T), takes(values.join(', ')));
}

/** An object with any of these settings and no other. */
function group<T extends object>(entries: { [K in keyof T]: Schema<T[K]> }): Schema<Partial<T>> {
  const known = Object.keys(entries);
  const stranger = (value: unknown): string | undefined =>
    Object.keys(value as object).find((key) => !known.includes(key));
  const isObject = (value: unknown): boolean =>
    typeof value === 'object' && value !== null && !Array.isArray(value);
  return v.pipe(
    v.custom<Record<string, unknown>>(isObject, takes(`an object with any of ${known.join(', ')}`)),
    v.check(
      (value) => stranger(value) === undefined,
      ({ input }) => `has no setting "${stranger(input)}". ${suggest(stranger(input) ?? '', known)}`,
    ),
    v.partial(v.object(entries as v.ObjectEntries)),
  ) as Schema<Partial<T>>;
}

function bytesOf(size: unknown): number {
  if (typeof size === 'number') return size;
  const match = typeof size === 'string' && /^(\d+(?:\.\d+)?) ?([KMG])i?B$/i.exec(size);
  return match ? Number(match[1]) * 1024 ** ('KMG'.indexOf(match[2].toUpperCase()) + 1) : NaN;
}

const size = v.pipe(
  v.custom(
    (value) => Number.isInteger(bytesOf(value)) && bytesOf(value) > 0,
    takes('bytes, as in 32768, "32KB" or "8MB"'),
  ),
  v.transform(bytesOf),
);
const text = v.custom<string>((value) => typeof value === 'string' && value.trim() !== '', takes('a name'));
const latency = whole(0, MAX_LATENCY);
const cache = { size, ways: whole(1, MAX_WAYS), latency, shared: oneOf([true, false]) };

const SETTINGS = group({
  extends: text,
  name: text,
  lineSize: oneOf([16, 32, 64, 128, 256]),
  // An access must take time, or the clock could stand still.
  l1: group({ ...cache, latency: whole(1, MAX_LATENCY), shared: oneOf([false]) }),
  l2: group(cache),
  l3: v.nullable(group(cache)),
  memory: group({ latency, jitter: latency }),
  coherence: group({
    kind: oneOf(['directory', 'bus']),
    latency,
    homes: oneOf(['interleaved', 'first-touch', 'uniform']),
  }),
  interconnect: group({ topology: oneOf(['fixed', 'mesh']), latency }),
});

/** What a machine file may hold. */
export type Settings = v.InferOutput<typeof SETTINGS>;

/** `source` names, in messages, where the settings came from. */
export function checkSettings(source: string, value: unknown): Settings {
  const result = v.safeParse(SETTINGS, value);
  if (result.success) return result.output;
  const faults = result.issues.map(
    (issue) => `${source}: ${v.getDotPath(issue) ?? 'a machine'} ${issue.message}`,
  );
  throw new InputError(faults.join('\n'));
}

function geometryFault(
  level: string,
  { size, ways, shared }: CacheConfig,
  lineSize: number,
): string | undefined {
  const sets = size / (ways * lineSize);
  const maxLines = shared ? MAX_SHARED_LINES : MAX_PRIVATE_LINES;
  if (size / lineSize > maxLines) {
    return `has ${wholeInWords(size / lineSize)} lines. A ${shared ? 'shared' : 'private'} cache has at most ${wholeInWords(maxLines)}.`;
  }
  if (level === 'l1' && sets > MAX_L1_SETS)
    return `has ${wholeInWords(sets)} sets. It may have at most ${wholeInWords(MAX_L1_SETS)}.`;
  if (Number.isInteger(sets)) return undefined;
  const below = Math.max(1, Math.floor(sets)) * ways * lineSize;
  return (
    `has ${wholeInWords(sets)} sets (${size} bytes, ${ways} ways, ${lineSize}-byte lines), which is not a whole number. ` +
    `A size of ${below} or ${below + ways * lineSize} would do.`
  );
}

function thirdLevel(source: string, base: CacheConfig | null, given: Settings['l3']): CacheConfig | null {
  if (!given) return given === null ? null : base;
  const { size, ways, latency, shared = true } = { ...base, ...given };
  if (size === undefined || ways === undefined || latency === undefined) {
    throw new InputError(
      `${source}: l3 needs size, ways and latency, since the machine it extends has no l3.`,
    );
  }
  return { size, ways, latency, shared };
}

/** A machine with some settings changed, checked as a whole. */
export function override(source: string, base: MachineConfig, settings: Settings): MachineConfig {
  const machine: MachineConfig = {
    name: base.name,
    lineSize: settings.lineSize ?? base.lineSize,
    l1: { ...base.l1, ...settings.l1 },
    l2: { ...base.l2, ...settings.l2 },
    l3: thirdLevel(source, base.l3 && { ...base.l3 }, settings.l3),
    memory: { ...base.memory, ...settings.memory },
    coherence: { ...base.coherence, ...settings.coherence },
    interconnect: { ...base.interconnect, ...settings.interconnect },
  };
  for (const level of ['l1', 'l2', 'l3'] as const) {
    const config = machine[level];
    const fault = config && geometryFault(level, config, machine.lineSize);
    if (fault) throw new InputError(`${source}: ${level} ${fault}`);
  }
  if (machine.l2.shared && machine.l3 && !machine.l3.shared) {
    throw new InputError(`${source}: l3 cannot be private behind a shared l2. Shared levels come last.`);
  }
  return machine;
}
