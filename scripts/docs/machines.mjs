import { PRESETS } from '../../dist/machine/presets.js';
import { code, prose, table } from './markdown.mjs';

const bytes = (size) => (size % 2 ** 20 === 0 ? `${size / 2 ** 20} MB` : `${size / 1024} KB`);

function row({ config, ours }) {
  const shown = (setting, show = String) =>
    show(setting.split('.').reduce((value, key) => value[key], config)) + (ours.includes(setting) ? '†' : '');
  const cache = (level) =>
    config[level]
      ? [shown(`${level}.size`, bytes), shown(`${level}.ways`), shown(`${level}.latency`)].join(', ')
      : '';
  const sharing = (level) => shown(`${level}.shared`, (shared) => (shared ? 'shared' : 'private'));
  const outer = (level) => (config[level] ? `${sharing(level)} ${cache(level)}` : '');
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

export function machines() {
  return [
    table(
      ['name', 'line', 'L1', 'L2', 'L3', 'memory', 'coherence', 'homes', 'interconnect'],
      PRESETS.map(row),
    ),
    PRESETS.map(({ config, source }) => `- ${code(config.name)}: ${prose(source)}`).join('\n'),
  ];
}
