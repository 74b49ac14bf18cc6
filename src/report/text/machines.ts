import type { CacheConfig, MachineConfig } from '../../machine/config.js';
import type { Preset } from '../../machine/presets.js';
import type { Cell, Output, Table } from '../format/table.js';

const MEANINGS: Readonly<Record<string, string>> = {
  lineSize: 'bytes in a cache line',
  l3: 'no third level',
  size: 'capacity',
  ways: 'lines in a set',
  latency: 'cycles to look it up',
  shared: 'whether all cores use one cache',
  'memory.latency': 'cycles for an access',
  'memory.jitter': 'up to this many cycles more, at random',
  'coherence.kind': 'how caches find each other',
  'coherence.latency': 'cycles at the directory, or on the bus',
  'coherence.homes': "where a line's directory is",
  'interconnect.topology': 'how nodes are linked',
  'interconnect.latency': 'cycles for a message, or for a hop on a mesh',
};

const EVERY_SETTING = ['name', 'lineSize', 'l1', 'l2', 'l3', 'memory', 'coherence', 'interconnect'] as const;

function bytes(size: number): string {
  return size % 2 ** 20 === 0
    ? `${size / 2 ** 20} MB`
    : size % 1024 === 0
      ? `${size / 1024} KB`
      : `${size} B`;
}

function brief(cache: CacheConfig | null): string {
  return cache ? `${bytes(cache.size)}${cache.shared ? '*' : ''} @${cache.latency}` : '';
}

/** Each setting by its dotted name, such as `l1.ways`. */
function flatten(machine: MachineConfig): [string, Cell][] {
  return EVERY_SETTING.flatMap((key): [string, Cell][] => {
    const value = machine[key];
    if (value === null || typeof value !== 'object') return [[key, value]];
    return Object.entries(value).map(([inner, cell]) => [`${key}.${inner}`, cell]);
  });
}

function asCsv(machines: readonly MachineConfig[]): Table {
  // The same columns whether or not there is an L3.
  const columns = flatten({ ...machines[0], l3: machines[0].l2 }).map(([key]) => ({ key }));
  return { columns, rows: machines.map((machine) => Object.fromEntries(flatten(machine))) };
}

export function listMachines(machines: readonly MachineConfig[]): Output {
  const rows = machines.map(({ name, lineSize, l1, l2, l3, memory, coherence, interconnect }) => ({
    machine: name,
    line: `${lineSize} B`,
    L1: brief(l1),
    L2: brief(l2),
    L3: brief(l3),
    memory: `@${memory.latency}`,
    network: `${interconnect.topology} @${interconnect.latency}`,
    homes: coherence.homes,
  }));
  const key = '@ latency in cycles, * shared by all cores. `trace machines NAME` shows every setting.';
  return {
    data: machines,
    blocks: [{ columns: Object.keys(rows[0]).map((key) => ({ key })), rows }, key],
    csv: asCsv(machines),
  };
}

export function describeMachine(machine: MachineConfig, preset?: Preset): Output {
  const rows = flatten(machine)
    .slice(1)
    .map(([setting, value]) => ({
      setting,
      value: setting.endsWith('.size') ? bytes(Number(value)) : String(value ?? 'none'),
      from: preset?.ours.includes(setting) ? 'ours' : 'source',
      meaning: MEANINGS[setting] ?? MEANINGS[setting.replace(/.*\./, '')],
    }));
  const columns = ['setting', 'value', ...(preset ? ['from'] : []), 'meaning'].map((key) => ({ key }));
  const credit = preset ? [`Source: ${preset.source}.\nSettings marked "ours" are left open there.`] : [];
  return {
    data: machine,
    blocks: [{ title: machine.name, columns, rows }, ...credit],
    csv: asCsv([machine]),
  };
}
