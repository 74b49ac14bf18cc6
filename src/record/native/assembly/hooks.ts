// The calls that go into a program's assembly. runtime/hooks.c answers them, and keeps every register.

/** Starts each function that has hooks, so that the runtime can tell it from prebuilt code. */
export const MARK = 'nopl 0x4d5448(%rax)';

export const TSX = ['xbegin', 'xend', 'xabort', 'xtest', 'xsusldtrk', 'hle'] as const;

const PUSHED_BYTES = 16;

const call = (hook: string, ...setArguments: string[]): string =>
  [
    'pushq %rdi',
    'pushq %rsi',
    ...setArguments,
    `call htm_trace_hook_${hook}@PLT`,
    'popq %rsi',
    'popq %rdi',
  ].join('; ');

const afterPushes = (operand: string): string =>
  operand.replace(/^(.*)\(%rsp/, (_, offset: string) => `${PUSHED_BYTES}+${offset || 0}(%rsp`);

/** `size` is an address expression, such as `8` or `(,%rcx,8)`. */
export function accessHook(kind: 'read' | 'write', operand: string, size: string): string {
  const address = operand.startsWith('%fs:')
    ? [`leaq ${operand.slice(4)}, %rdi`, 'movq %fs:0, %rsi', 'leaq (%rdi,%rsi), %rdi']
    : [`leaq ${afterPushes(operand)}, %rdi`];
  return call(kind, ...address, `leaq ${size}, %rsi`);
}

export const tsxHook = (name: (typeof TSX)[number], immediate = '$0'): string =>
  call('tsx', `movq ${immediate}, %rdi`, `movl $${TSX.indexOf(name)}, %esi`);

/** The hooks that carry a text, and the texts of one file. */
export class NamedHooks {
  private readonly labels = new Map<string, string>();

  /** Before a call to the address that `target` holds. */
  call(kind: 'call' | 'io', target: string, name: string): string {
    return call(kind, `movq ${afterPushes(target)}, %rdi`, this.pass(name));
  }

  /** Before code whose accesses cannot be worked out. */
  unseen(what: string): string {
    return call('unseen', this.pass(what));
  }

  texts(): string[] {
    return ['.section .rodata', ...[...this.labels].map(([text, label]) => `${label}: .string "${text}"`)];
  }

  private pass(text: string): string {
    if (!this.labels.has(text)) this.labels.set(text, `.Lhtm_trace${this.labels.size}`);
    return `leaq ${this.labels.get(text)}(%rip), %rsi`;
  }
}
