import { PRESETS, type Preset } from '../../dist/machine/presets.js';
import { code, prose, table } from './markdown.js';

const bytes = (size: number): string => (size % 2 ** 20 === 0 ? `${size / 2 ** 20} MB` : `${size / 1024} KB`);

type Level = 'l1' | 'l2' | 'l3';

function row({ config, ours }: Preset): string[] {
  const shown = <T>(setting: string, show: (value: T) => string = String): string =>
    show(
      setting
        .split('.')
        .reduce<unknown>((value, key) => (value as Record<string, unknown>)[key], config) as T,
    ) + (ours.includes(setting) ? '†' : '');
  const cache = (level: Level): string =>
    config[level]
      ? [shown(`${level}.size`, bytes), shown(`${level}.ways`), shown(`${level}.latency`)].join(', ')
      : '';
  const sharing = (level: Level): string =>
    shown(`${level}.shared`, (shared) => (shared ? 'shared' : 'private'));
  const outer = (level: Level): string => (config[level] ? `${sharing(level)} ${cache(level)}` : '');
  return [
    code(config.name),
    shown('lineSize'),
    cache('l1'),
    outer('l2'),
    outer('l3'),
    shown('memory.latency'),
    `${shown('coherence.kind')}, ${shown('coherence.latency')}`,
    config.coherence.kind === 'bus' ? '' : shown('coherence.homes'),
    `${shown('interconnect.topology')}, ${shown('interconnect.latency')}`,
  ];
}

export function machines(): string[] {
  return [
    table(
      ['name', 'line', 'L1', 'L2', 'L3', 'memory', 'coherence', 'homes', 'interconnect'],
      PRESETS.map(row),
    ),
    PRESETS.map(({ config, source }) => `- ${code(config.name)}: ${prose(source)}`).join('\n'),
  ];
}
