import { groupBy } from '../../analysis/common/costs.js';
import type { Caveats } from '../../analysis/notes/caveats.js';
import { driftNotes } from './drift.js';
import { firstFew } from '../format/text.js';

/** Each note once. One that holds for only some of the results says for which. */
export function namedNotes(
  results: readonly (readonly [name: string, notes: readonly string[]])[],
): string[] {
  const all = new Set(results.map(([name]) => name));
  const pairs = results.flatMap(([name, notes]) => notes.map((note) => ({ name, note })));
  return [...groupBy(pairs, ({ note }) => note)].map(([note, own]) => {
    const names = [...new Set(own.map(({ name }) => name))];
    return names.length === all.size ? note : `${firstFew(names)}: ${note}`;
  });
}

/** A result's notes and drift in words, for `Output.notes`. */
export function caveatNotes({ notes, drift }: Caveats): string[] {
  return [...notes, ...driftNotes([['', drift]])];
}

/** The same for results that are shown together. */
export function namedCaveatNotes(results: readonly (readonly [name: string, caveats: Caveats])[]): string[] {
  return namedNotes(results.map(([name, caveats]) => [name, caveatNotes(caveats)]));
}
