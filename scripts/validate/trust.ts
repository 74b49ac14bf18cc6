// How far a policy's numbers can be trusted, from the rows that replay it.
import { missed } from './clauses.js';
import type { MeasuredRow } from './measure.js';
import { measured } from './row-text.js';

export function trustLine(name: string, rows: readonly MeasuredRow[]): string {
  const own = rows.filter(
    (row) => measured(row) && row.used.some(({ policy }) => policy.split(':')[0] === name),
  );
  if (own.length === 0) return "Tested on its paper's examples only, and against no published result.";
  const effects = own.filter((row) => !row.rates);
  const cells = own.filter((row) => row.rates).flatMap((row) => row.clauses);
  const directed = effects.filter((row) => row.clauses[0].direction).length;
  const whole = effects.filter((row) => !row.clauses.some(missed)).length;
  const held = cells.filter((cell) => cell.direction).length;
  const clauses = own.flatMap((row) => row.clauses);

  let verdict = directed + held > 0 ? 'Mixed.' : 'Not confirmed.';
  if (clauses.every((clause) => clause.direction)) {
    const sized = !clauses.some(missed) && clauses.some((clause) => clause.size);
    verdict = sized ? 'Direction and rough size.' : 'Direction only.';
  }
  const ids = `row${effects.length === 1 ? '' : 's'} ${effects.map((row) => row.id).join(', ')}`;
  return [
    verdict,
    effects.length > 0 &&
      `Of ${effects.length} published effect${effects.length === 1 ? '' : 's'} (${ids}), ${directed} in the right direction and ${whole} in full.`,
    cells.length > 0 && `${held} of ${cells.length} published abort rates hold.`,
  ]
    .filter(Boolean)
    .join(' ');
}
