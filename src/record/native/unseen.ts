import { outputOf } from './tools.js';

const NAMED = 8;

/** A C++ function's name, without its parameters or template arguments. */
function shorten(name: string): string {
  const shorter = name.replace(/(?<!operator<?)<[^<>]*>/g, '');
  return shorter === name ? name.replace('__cxx11::', '') : shorten(shorter);
}

/** Lists code that ran unrecorded, from the name of each piece and a line that reached it. */
export function placesOf(lines: ReadonlyMap<string, string>): string {
  const places = [...lines].slice(0, NAMED).map(([name, line]) => {
    const plain = name.startsWith('_Z') ? shorten(outputOf('c++filt', ['-p', name]).trim()) : name;
    return `${plain} (${line})`;
  });
  const more = lines.size > NAMED ? `, and ${lines.size - NAMED} more` : '';
  return `${[...new Set(places)].join(', ')}${more}`;
}

export function unseenWarning(lines: ReadonlyMap<string, string>): string {
  return (
    `The trace lacks the accesses of ${placesOf(lines)}, so a replay may miss conflicts. ` +
    'If they touch shared data, put C or C++ that trace cc compiles in their place.'
  );
}
