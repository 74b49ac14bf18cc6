/* What the hooks in a program's assembly call. src/record/native/assembly/ puts them there. */

/* A hook's arguments are in rdi and rsi. */
struct registers { uint64_t rbp, r11, r10, r9, r8, rdi, rsi, rdx, rcx, rax, flags, pc; };
enum { ZERO_FLAG = 0x40, ARITHMETIC_FLAGS = 0x8d5 };

static __attribute__((used)) char has_xsave;

/*
 * A hook may stand between any two instructions, so it keeps every register. Vector registers are slow to save, so a
 * filter that does not use them first says whether there is anything to do.
 */
__asm__(
    ".macro HOOK name, filter, action\n"
    ".globl htm_trace_hook_\\name; .type htm_trace_hook_\\name, @function; htm_trace_hook_\\name:\n"
    "  pushfq\n"
    "  .irp r, rax, rcx, rdx, rsi, rdi, r8, r9, r10, r11, rbp\n pushq %\\r\n .endr\n"
    "  movq %rsp, %rbp; andq $-64, %rsp\n"
    "  call \\filter; testl %eax, %eax; jz 1f\n"
    "  leaq \\action(%rip), %rsi; movq %rbp, %rdi; call keeping_vectors\n"
    "1: movq %rbp, %rsp\n"
    "  .irp r, rbp, r11, r10, r9, r8, rdi, rsi, rdx, rcx, rax\n popq %\\r\n .endr\n"
    "  popfq; ret\n"
    ".endm\n"
    ".pushsection .text\n"
    "HOOK read, is_new_read, on_read\n"
    "HOOK write, is_new_write, on_write\n"
    "HOOK call, leaves_transaction, on_call\n"
    "HOOK io, leaves_transaction, on_io\n"
    "HOOK unseen, always, on_unseen\n"
    "HOOK tsx, always, on_tsx\n"
    /* Calls rsi. The mask 0xe7 is x87, SSE, AVX and AVX-512. Their area's header must start as zeros. */
    "keeping_vectors:\n"
    "  subq $4096-8, %rsp\n"
    "  cmpb $0, has_xsave(%rip); je 1f\n"
    "  .irp at, 512, 520, 528, 536, 544, 552, 560, 568\n movq $0, \\at(%rsp)\n .endr\n"
    "  movl $0xe7, %eax; xorl %edx, %edx; xsave64 (%rsp)\n"
    "  call *%rsi\n"
    "  movl $0xe7, %eax; xorl %edx, %edx; xrstor64 (%rsp)\n"
    "  jmp 2f\n"
    "1: fxsave64 (%rsp); call *%rsi; fxrstor64 (%rsp)\n"
    "2: addq $4096-8, %rsp; ret\n"
    /* The second subsection follows all that the compiler writes. */
    ".subsection 1; runtime_end:\n"
    ".popsection");
extern const char runtime_start[] __asm__("htm_trace_hook_read"), runtime_end[] __attribute__((visibility("hidden")));
extern const char __data_start[];

#define FILTER static __attribute__((used, target("general-regs-only"))) int
#define ACTION static __attribute__((used)) void

/* False for what the compiler has just reported, and for the program's constants. */
FILTER is_new(enum kind kind, uintptr_t address, size_t size) {
  if (!self || self != running || !(in_region || attempt.is_open)) return 0;
  for (unsigned i = self->reports < REPORTS_KEPT ? self->reports : REPORTS_KEPT; i--;) {
    const struct report *report = &self->recent[i];
    if (report->kind == kind && address >= report->start && address + size <= report->end) return 0;
  }
  return address < (uintptr_t)__executable_start || address >= (uintptr_t)__data_start;
}
FILTER is_new_read(uintptr_t address, size_t size) { return is_new(READ, address, size); }
FILTER is_new_write(uintptr_t address, size_t size) { return is_new(WRITE, address, size); }
FILTER always(void) { return 1; }

/* Whether a transaction or a lock section calls code that is neither the runtime's nor marked as having hooks. */
FILTER leaves_transaction(const char *target) {
  static const char mark[] = "\x0f\x1f\x80HTM";
  if (!self || self != running || !(self->depth || self->locks_held)) return 0;
  if (target >= runtime_start && target < runtime_end) return 0;
  for (unsigned i = 0; i < sizeof mark; i++)
    if (target[i] != mark[i]) return 1;
  return 0;
}

ACTION on_read(struct registers *r) { touch_range(READ, (void *)r->rdi, r->rsi, r->pc); }
ACTION on_write(struct registers *r) { touch_range(WRITE, (void *)r->rdi, r->rsi, r->pc); }
ACTION on_io(struct registers *r) {
  put_changes();
  irrevocable(r->pc);
}

ACTION on_unseen(struct registers *r) {
  if (!has_turn()) return;
  rule_out_undo((char *)r->rsi);
  if (!is_driven) return report_unseen((char *)r->rsi, r->pc);
  if (!is_planning) return;
  /* A static's guard would stay set when its construction is undone. */
  if (!__real_strcmp((char *)r->rsi, "__cxa_guard_acquire")) irrevocable(r->pc);
  own_plan()->unseen = (char *)r->rsi;
  own_plan()->unseen_pc = r->pc;
}

ACTION on_call(struct registers *r) {
  self->library_caller = r->pc;
  put_changes();
  if (self->depth || elide_locks) on_unseen(r);
}

ACTION on_tsx(struct registers *r) {
  enum { XBEGIN, XEND, XABORT, XTEST, XSUSLDTRK, HLE };
  switch (r->rsi) {
    case XBEGIN: {
      /* The jump to the fallback follows, and is taken unless the zero flag is set. */
      unsigned status = begin_rtm(r->pc);
      if (status != RTM_STARTED) r->rax = status;
      r->flags = (r->flags & ~ZERO_FLAG) | (status == RTM_STARTED ? ZERO_FLAG : 0);
      return;
    }
    case XEND: return commit(r->pc);
    case XABORT: return abort_rtm(r->rdi, r->pc);
    case XTEST: r->flags = (r->flags & ~ARITHMETIC_FLAGS) | (rtm_depth() ? 0 : ZERO_FLAG); return;
    case XSUSLDTRK:
      fail(r->pc, "it uses _xsusldtrk (XSUSLDTRK), and a trace has no untracked loads. "
                  "Remove it and _xresldtrk, and follow each such load with HTM_RELEASE");
    case HLE: refuse_hle(r->pc);
  }
}

/* A fault at one of TSX's instructions, which must have come from code without hooks. */
static void refuse_stray_tsx(const ucontext_t *context) {
  static const struct { const char *bytes, *name; } instructions[] = {
      {"\xc7\xf8", "XBEGIN"},    {"\xc6\xf8", "XABORT"},           {"\x0f\x01\xd5", "XEND"},
      {"\x0f\x01\xd6", "XTEST"}, {"\xf2\x0f\x01\xe8", "XSUSLDTRK"}, {"\xf2\x0f\x01\xe9", "XRESLDTRK"}};
  const char *pc = (char *)context->uc_mcontext.gregs[REG_RIP];
  for (unsigned i = 0; i < sizeof instructions / sizeof *instructions; i++) {
    if (__real_strncmp(pc, instructions[i].bytes, __real_strlen(instructions[i].bytes))) continue;
    char reason[200];
    snprintf(reason, sizeof reason, "it runs %s in a form that trace cc could not replace. "
             "Use the intrinsics of <immintrin.h>, in a file that trace cc compiles", instructions[i].name);
    fail((uintptr_t)pc + 1, reason);
  }
}

static void start_hooks(void) {
  unsigned a, b, c, d;
  has_xsave = __get_cpuid(1, &a, &b, &c, &d) && c & bit_OSXSAVE;
}
