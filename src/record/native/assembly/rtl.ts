/** What an instruction does to the memory that it names. */
export interface Effect {
  readonly reads: boolean;
  readonly writes: boolean;
  /** In bytes, or NaN if its mode is unknown. */
  readonly size: number;
  /** Whether it is a piece of a memset or the like that gcc expanded in line. */
  readonly isBuiltIn: boolean;
}

const MODE_BYTES: Readonly<Record<string, number>> = {
  ...{ QI: 1, HI: 2, SI: 4, DI: 8, TI: 16, OI: 32, XI: 64 },
  ...{ HF: 2, BF: 2, SF: 4, DF: 8, XF: 10, TF: 16, SD: 4, DD: 8, TD: 16 },
};
const MEM =
  /(\(set (?:\((?:strict_low_part|zero_extract\S*) )?)?\(mem((?:\/\w)*):(?:V(\d+))?(\w+) (\((?:pre|post)_)?/g;

/** An insn's pattern, without the notes that follow it and may name other memory. */
function patternOf(insn: string): string {
  const text = insn.replace(/"(?:[^"\\]|\\.)*"/g, '').replace(/\s+/g, ' ');
  const start = text.indexOf('(', text.indexOf('(') + 1);
  let end = start + 1;
  for (let depth = 1; depth > 0 && end < text.length; end++) {
    depth += Number(text[end] === '(') - Number(text[end] === ')');
  }
  return text.slice(start, end);
}

/** Reads gcc's own description of an instruction, which spares us a table of all that x86 has. */
export function effectOf(insn: string): Effect | undefined {
  if (!insn.includes('(mem')) return undefined;
  const pattern = patternOf(insn);
  // The flag u marks a constant.
  const mems = [...pattern.matchAll(MEM)].filter(
    ([, , flags, , mode, isPushOrPop]) => !flags.includes('u') && mode !== 'BLK' && !isPushOrPop,
  );
  if (mems.length === 0) return undefined;
  const [, , , lanes = '1', mode] = mems[0];
  return {
    reads: mems.some(([, isSet]) => !isSet),
    writes: mems.some(([, isSet]) => isSet),
    size: Number(lanes) * MODE_BYTES[mode],
    isBuiltIn: pattern.includes('(void *)&'),
  };
}
