/** An x86-64 instruction in AT&T syntax. */
export interface Instruction {
  readonly mnemonic: string;
  readonly operands: readonly string[];
  readonly isRepeated: boolean;
}

const PREFIXES = /^\s*(?:[\w.$]+:\s*)*((?:(?:lock|rep\w*|notrack|data16|rex64|xacquire|xrelease)\b[\s;]*)*)/;

/** Undefined for a directive, a label or a comment. */
export function parseInstruction(statement: string): Instruction | undefined {
  const [skipped, prefixes] = PREFIXES.exec(statement) ?? ['', ''];
  const parts = /^([a-z]\w*)(?:\s+([^#]*)|#|$)/i.exec(statement.slice(skipped.length));
  if (!parts) return undefined;
  const operands = (parts[2] ?? '').split(/,(?![^(]*\))/).map((operand) => operand.trim());
  return {
    mnemonic: parts[1].toLowerCase(),
    operands: operands.filter((operand) => operand !== ''),
    isRepeated: prefixes.includes('rep'),
  };
}

/** The operand through which an instruction reads or writes data, if it names one. */
export function memoryOperand({ mnemonic, operands }: Instruction): string | undefined {
  if (/^(j|call|loop|lea|nop|prefetch|xbegin)/.test(mnemonic)) return undefined;
  return operands.find((operand) => /^(%[fg]s:|[^%${])/.test(operand))?.replace(/\{1to\d+\}$/, '');
}

/** Whether an operand is addressed from the stack pointer or the frame pointer. */
export const isInFrame = (operand: string, hasFramePointer: boolean): boolean =>
  operand.includes('(%rsp') || (hasFramePointer && operand.includes('(%rbp'));

export const STRING_INSTRUCTION = /^(movs|stos|lods|cmps|scas)([bwlq]?)$/;
