import type { CacheConfig, MachineConfig } from './config.js';

export interface Preset {
  readonly config: MachineConfig;
  /** Where its figures are published. */
  readonly source: string;
  /** The settings that the source leaves open. Their values are this project's choice. */
  readonly ours: readonly string[];
}

const KB = 1024;
const MB = 1024 * KB;
const JITTER = 4;

const own = (size: number, ways: number, latency: number): CacheConfig => ({
  size,
  ways,
  latency,
  shared: false,
});
const shared = (size: number, ways: number, latency: number): CacheConfig => ({
  size,
  ways,
  latency,
  shared: true,
});

const HASWELL: MachineConfig = {
  name: 'haswell',
  lineSize: 64,
  l1: own(32 * KB, 8, 3),
  l2: own(256 * KB, 16, 20),
  l3: shared(36 * MB, 18, 30),
  memory: { latency: 250, jitter: JITTER },
  coherence: { kind: 'directory', latency: 6, homes: 'interleaved' },
  interconnect: { topology: 'mesh', latency: 3 },
};

export const BROADWELL: MachineConfig = {
  ...HASWELL,
  name: 'broadwell',
  l2: own(256 * KB, 8, HASWELL.l2.latency),
  l3: shared(35 * MB, 20, 30),
};

const SURVEY = 'Quislant et al., "Conflict Detection in Hardware Transactional Memory", section 2.3';
const SIZES_AND_WAYS = ['l1.size', 'l1.ways', 'l2.size', 'l2.ways'];

/** A chip of which the source gives some cache settings. The rest is as on `haswell`, and so ours. */
function chip(changes: Partial<MachineConfig>, given: readonly string[], source = SURVEY): Preset {
  const config = { ...HASWELL, ...changes };
  const groups = ['l1', 'l2', 'l3', 'memory', 'coherence', 'interconnect'] as const;
  const settings = groups.flatMap((group) =>
    Object.keys(config[group] ?? {}).map((key) => `${group}.${key}`),
  );
  return {
    source,
    ours: ['lineSize', ...settings].filter((key) => !given.includes(key) && !key.endsWith('.shared')),
    config,
  };
}

export const DEFAULT_MACHINE = 'gems';

export const PRESETS: readonly Preset[] = [
  {
    source:
      'Hirota et al., "Accuracy Analysis and Improvement of Conflict Prediction in Transactional Memory" (in Japanese), table 1',
    ours: ['lineSize', 'memory.jitter', 'coherence.latency', 'coherence.homes', 'interconnect.topology'],
    config: {
      name: 'gems',
      lineSize: 64,
      l1: own(32 * KB, 4, 3),
      l2: shared(8 * MB, 8, 20),
      l3: null,
      memory: { latency: 450, jitter: JITTER },
      coherence: { kind: 'directory', latency: 6, homes: 'interleaved' },
      interconnect: { topology: 'fixed', latency: 14 },
    },
  },
  {
    source:
      'Horiba et al., "Fine-Grain Conflict Management for Hardware Transactional Memory Systems Employing Eager Version Management", table I',
    ours: ['memory.jitter', 'coherence.homes'],
    config: {
      name: 'gems-mesh',
      lineSize: 64,
      l1: own(32 * KB, 4, 3),
      l2: shared(8 * MB, 8, 34),
      l3: null,
      memory: { latency: 500, jitter: JITTER },
      coherence: { kind: 'directory', latency: 6, homes: 'interleaved' },
      interconnect: { topology: 'mesh', latency: 3 },
    },
  },
  {
    source:
      'Wang et al., "Multiversioned Page Overlays: Enabling Faster Serializable Hardware Transactional Memory", table II',
    ours: [
      'memory.jitter',
      'coherence.latency',
      'coherence.homes',
      'interconnect.topology',
      'interconnect.latency',
    ],
    config: {
      name: 'overlaytm',
      lineSize: 64,
      l1: own(32 * KB, 8, 4),
      l2: own(256 * KB, 8, 8),
      l3: shared(32 * MB, 16, 30),
      memory: { latency: 100, jitter: JITTER },
      coherence: { kind: 'directory', latency: 6, homes: 'interleaved' },
      interconnect: { topology: 'mesh', latency: 3 },
    },
  },
  {
    source: 'Tomić et al., "EazyHTM: Eager-Lazy Hardware Transactional Memory", figure 8',
    ours: ['memory.jitter', 'coherence.latency'],
    config: {
      name: 'eazyhtm',
      lineSize: 64,
      l1: own(32 * KB, 4, 2),
      l2: own(512 * KB, 8, 10),
      l3: null,
      memory: { latency: 100, jitter: JITTER },
      coherence: { kind: 'directory', latency: 10, homes: 'uniform' },
      interconnect: { topology: 'mesh', latency: 10 },
    },
  },
  {
    source:
      'Zhao et al., "Mitigating the Mismatch between the Coherence Protocol and Conflict Detection in Hardware Transactional Memory", table II',
    ours: ['lineSize', 'memory.jitter', 'coherence.latency', 'interconnect.latency'],
    config: {
      name: 'puno',
      lineSize: 64,
      l1: own(32 * KB, 4, 1),
      l2: shared(8 * MB, 8, 20),
      l3: null,
      memory: { latency: 200, jitter: JITTER },
      coherence: { kind: 'directory', latency: 6, homes: 'interleaved' },
      interconnect: { topology: 'mesh', latency: 4 },
    },
  },
  {
    source: 'Chafi et al., "A Scalable, Non-blocking Approach to Transactional Memory", table 2',
    ours: ['memory.jitter'],
    config: {
      name: 'scalable-tcc',
      lineSize: 32,
      l1: own(32 * KB, 4, 1),
      l2: own(512 * KB, 8, 16),
      l3: null,
      memory: { latency: 100, jitter: JITTER },
      coherence: { kind: 'directory', latency: 10, homes: 'first-touch' },
      interconnect: { topology: 'mesh', latency: 14 },
    },
  },
  {
    source: 'Park, "Bridging the Gap for Hardware Transactional Memory", section 2.5.1',
    ours: [
      'lineSize',
      'l3.ways',
      'l3.latency',
      'memory.jitter',
      'coherence.latency',
      'coherence.homes',
      'interconnect.latency',
    ],
    config: HASWELL,
  },
  chip(
    BROADWELL,
    ['lineSize', ...SIZES_AND_WAYS, 'l3.size', 'l3.ways'],
    'The caches of the Intel Xeon E5-2660 v4',
  ),
  chip(
    {
      name: 'bluegene-q',
      l1: own(16 * KB, 8, HASWELL.l1.latency),
      l2: shared(32 * MB, 16, HASWELL.l2.latency),
      l3: null,
    },
    ['l1.size', 'l2.size', 'l2.ways'],
    `${SURVEY}; IBM, "A2 Processor User's Manual"`,
  ),
  chip({ name: 'zec12', lineSize: 256, l1: own(96 * KB, 6, 4), l2: own(1 * MB, 8, 7) }, [
    'lineSize',
    'l1.size',
    'l1.ways',
    'l1.latency',
    'l2.size',
    'l2.ways',
    'l2.latency',
  ]),
  chip(
    {
      name: 'power8',
      lineSize: 128,
      l1: own(64 * KB, 8, HASWELL.l1.latency),
      l2: own(512 * KB, 8, HASWELL.l2.latency),
      l3: shared(96 * MB, 8, 30),
    },
    ['lineSize', ...SIZES_AND_WAYS, 'l3.size'],
    'IBM, "Power System S822 Technical Overview and Introduction"',
  ),
];

export const PRESET_NAMES: readonly string[] = PRESETS.map(({ config }) => config.name);

export function findPreset(name: string): Preset | undefined {
  return PRESETS.find(({ config }) => config.name === name);
}
