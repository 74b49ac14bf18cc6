// gcc's instrumentation leaves out structs that are passed or returned by value, built-ins that it expands in line
// and vector intrinsics. So every instruction that names memory gets a hook, and the runtime drops what it has just
// been told. Code whose accesses stay unknown gets a hook that warns.
import { MARK, NamedHooks, accessHook } from './hooks.js';
import {
  type Instruction,
  STRING_INSTRUCTION,
  isInFrame,
  memoryOperand,
  parseInstruction,
} from './instructions.js';
import { HARMLESS, SYSTEM_CALLS } from './library.js';
import { effectOf } from './rtl.js';
import { hasXabort, replaceTsx } from './tsx.js';

const ASM_START = /^# \d+ ".*" 1$/;
const ASM_END = '# 0 "" 2';
/** Gathers, scatters and masked moves choose their bytes as they run. */
const SPARSE = /mask|gather|scatter|compress|expand|\{%k/;
/** The thread's own control block, the table of library addresses and gcc's constants. */
const NOT_DATA = /^%fs:\d+$|^%gs:|@got|^\.LC\d/i;
const WIDTHS: Readonly<Record<string, number>> = { b: 1, w: 2, l: 4, q: 8 };

/** Tells the runtime something about the whole program. */
const flag = (name: string): string => `.comm htm_trace_${name},1,1`;

class Rewriter {
  private readonly hooks = new NamedHooks();
  private readonly output: string[] = [];
  private hasFramePointer = false;
  private mayAbort = false;
  /** gcc's description of the instructions that follow. */
  private insn = '';

  constructor(private readonly functions: ReadonlySet<string>) {}

  rewrite(lines: readonly string[]): string {
    let isProgramsOwn = false;
    for (let i = 0; i < lines.length; i++) {
      const line = lines[i];
      const end = ASM_START.test(line) ? lines.indexOf(ASM_END, i) : -1;
      if (end > i) {
        this.inlineAssembly(lines.slice(i + 1, end).join('\n'));
        i = end;
      } else if (line === '#APP' || line === '#NO_APP') isProgramsOwn = line === '#APP';
      else if (line.startsWith('#')) this.insn = (line.startsWith('#(') ? '' : this.insn) + line.slice(1);
      else if (isProgramsOwn) this.output.push(line);
      else this.compiled(line);
    }
    return [...this.output, ...this.hooks.texts(), this.mayAbort ? flag('may_abort') : '', ''].join('\n');
  }

  private compiled(line: string): void {
    if (line.endsWith(':') && this.functions.has(line.slice(0, -1))) {
      // The cold part of a function goes on in its frame.
      if (/\.cold(\.\d+)?:$/.test(line)) this.output.push(line);
      else {
        this.output.push(line, MARK);
        this.hasFramePointer = false;
      }
      return;
    }
    const instruction = /^\t[a-z]/.test(line) ? parseInstruction(line) : undefined;
    if (!instruction) return void this.output.push(line);
    if (this.insn.startsWith('(insn/f') && /^\tmovq\t%rsp, %rbp/.test(line)) this.hasFramePointer = true;
    this.output.push(...this.hooksFor(instruction), /^\t(lock )?x/.test(line) ? this.withoutTsx(line) : line);
  }

  private hooksFor(instruction: Instruction): string[] {
    const { mnemonic, operands } = instruction;
    if (mnemonic === 'call') return this.callHooks(operands[0]);
    if (STRING_INSTRUCTION.test(mnemonic) && operands.length === 0) return this.stringHooks(instruction);
    const operand = memoryOperand(instruction);
    if (operand && (NOT_DATA.test(operand) || mnemonic.startsWith('movabs'))) return [];
    const isSparse = operand ? SPARSE.test(mnemonic + operands.join()) : /^v?maskmov/.test(mnemonic);
    const effect = operand ? effectOf(this.insn) : undefined;
    if (operand && isInFrame(operand, this.hasFramePointer) && !effect?.isBuiltIn) return [];
    if (isSparse || Number.isNaN(effect?.size)) return [this.hooks.unseen(`the instruction ${mnemonic}`)];
    if (!operand || !effect) return [];
    return [
      ...(effect.reads ? [accessHook('read', operand, `${effect.size}`)] : []),
      ...(effect.writes ? [accessHook('write', operand, `${effect.size}`)] : []),
    ];
  }

  private stringHooks({ mnemonic, isRepeated }: Instruction): string[] {
    const width = WIDTHS[mnemonic[4]];
    const size = isRepeated ? `(,%rcx,${width})` : `${width}`;
    const write = accessHook('write', '(%rdi)', size);
    if (mnemonic.startsWith('stos')) return [write];
    if (mnemonic.startsWith('movs')) return [accessHook('read', '(%rsi)', size), write];
    return [this.hooks.unseen(`the instruction ${mnemonic}`)];
  }

  private callHooks(target: string): string[] {
    const name = /^(?:([^*@]+)(?:@PLT)?|\*([^@]+)@GOTPCREL\(%rip\))$/.exec(target)?.slice(1).join('');
    if (!name) {
      if (target.includes('@TLSCALL')) return [];
      return [this.hooks.call('call', target.slice(1), 'a prebuilt function, through a pointer')];
    }
    if (name === '_xabort') this.mayAbort = true;
    if (this.functions.has(name) || name.startsWith('.L') || HARMLESS.test(name)) return [];
    return [this.hooks.call(SYSTEM_CALLS.test(name) ? 'io' : 'call', `${name}@GOTPCREL(%rip)`, name)];
  }

  private inlineAssembly(code: string): void {
    const touchesData = code.split(/[;\n]/).some((statement) => {
      const instruction = parseInstruction(statement);
      if (!instruction) return false;
      const operand = memoryOperand(instruction);
      if (operand) return !isInFrame(operand, this.hasFramePointer);
      return STRING_INSTRUCTION.test(instruction.mnemonic) || /^(call|syscall)/.test(instruction.mnemonic);
    });
    if (touchesData) this.output.push(this.hooks.unseen('inline assembly'));
    this.output.push(this.withoutTsx(code));
  }

  private withoutTsx(code: string): string {
    this.mayAbort ||= hasXabort(code);
    return replaceTsx(code);
  }
}

/** Takes the x86-64 assembly that gcc writes under -dP. */
export function addHooks(assembly: string): string {
  if (/^\t\.intel_syntax/m.test(assembly.slice(0, assembly.indexOf('\t.text')))) {
    return `${assembly}${flag('lacks_hooks')}\n`;
  }
  const functions = [...assembly.matchAll(/^\t\.type\t(.+), @function$/gm)].map(([, name]) => name);
  return new Rewriter(new Set(functions)).rewrite(assembly.split('\n'));
}
