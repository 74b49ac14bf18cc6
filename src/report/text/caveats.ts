import type { Caveats } from '../../analysis/notes/caveats.js';
import { namedNotes } from '../../support/words.js';
import { driftNotes } from './drift.js';
import { firstFew } from '../format/text.js';

/** A result's notes and drift in words, for `Output.notes`. */
export function caveatNotes({ notes, drift, live }: Caveats): string[] {
  return live ? notes : [...notes, ...driftNotes([['', drift]])];
}

/** The same for results that are shown together. */
export function namedCaveatNotes(results: readonly (readonly [name: string, caveats: Caveats])[]): string[] {
  return namedNotes(
    results.map(([name, caveats]) => [name, caveatNotes(caveats)]),
    firstFew,
  );
}
