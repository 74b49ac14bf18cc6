/* Transactions from the header, from RTM's intrinsics and from gcc's atomic blocks. Only _xabort aborts one here. */

static void begin_now(uintptr_t pc, const char *name) {
  if (self->depth == 255) fail(pc, "its transactions nest deeper than 255");
  self->depth++;
  self->idle_until = 0;
  event(BEGIN, 0, 0, name ? intern((uintptr_t)name, pc, 0, name) : site_with_callers(pc), 0);
}

static void begin(uintptr_t pc, const char *name) {
  if (!observed()) return;
  yield_if_ahead(0);
  while (is_driven && !self->depth && open_plan(pc)) continue;
  begin_now(pc, name);
}

static void commit(uintptr_t pc) {
  if (!observed()) return;
  if (!self->depth) fail(pc, "it commits with no transaction open");
  self->depth--;
  event(COMMIT, 0, 0, 0, 0);
  if (self->depth) return;
  self->began_with_rtm = 0;
  if (is_planning) close_plan(pc);
  else keep();
}

static void enter_kernel(uintptr_t pc) {
  if (in_section()) event(SYSCALL, 0, 0, site_with_callers(pc), 0);
}

static void irrevocable(uintptr_t pc) {
  rule_out_undo("output or a system call");
  enter_kernel(pc);
  if (in_plan()) require_irrevocable();
}

void htm_trace_begin(const char *name) { begin(CALLER, name); }
void htm_trace_commit(void) { commit(CALLER); }
void htm_trace_syscall(void) { irrevocable(CALLER); }

void htm_trace_release(const volatile void *address, size_t size) {
  if (!observed()) return;
  if (!self->depth) fail(CALLER, "it releases data outside a transaction");
  touch_range(RELEASE, address, size, CALLER);
}

/* In a recording, nothing else has run since the transaction began, so another attempt would come here again. */
void htm_trace_restart(void) {
  if (in_plan()) own_plan()->restarts = 1, end_plan(ABORTS);
  fail(CALLER, "it reaches TM_RESTART, and a trace holds only transactions that commit");
}

void htm_trace_region(int inside) {
  if (!observed() || inside == in_region) return;
  if (self->depth) fail(CALLER, "its region of interest begins or ends inside a transaction");
  if (is_driven) return leave_driven();
  put_changes();
  put_about(REGION_END, NULL, 0, 0, 0);
  next_phase();
  for (int i = 0; i < thread_count; i++) threads[i].gap = 0;
  in_region = inside;
  if (inside && live.input >= 0) enter_driven();
}

enum { RTM_STARTED = ~0u, RTM_EXPLICIT = 1 << 0, RTM_NESTED = 1 << 5 };
static __thread unsigned abort_status;

/* To the program, an elided section is no transaction. */
static int rtm_depth(void) { return !in_transaction() ? 0 : self->depth - (is_planning ? own_plan()->elided : 0); }

static unsigned begin_rtm(uintptr_t pc) {
  if (!observed()) return RTM_STARTED;
  yield_if_ahead(0);
  while (is_driven && !self->depth && open_plan(pc))
    if (!own_plan()->restarts) return abort_status;
  if (is_driven) self->began_with_rtm |= !self->depth;
  else if (!self->depth) {
    self->began_with_rtm = 1;
    if (!htm_trace_may_abort || htm_trace_lacks_hooks) attempt.obstacle = "code that has no hooks";
    else if (checkpoint()) return self->began_with_rtm = 0, remark(UNDONE_ATTEMPT), abort_status;
  }
  begin_now(pc, NULL);
  return RTM_STARTED;
}

static void abort_rtm(uint8_t code, uintptr_t pc) {
  if (!rtm_depth()) return;
  if (!self->began_with_rtm) fail(pc, "it calls _xabort in a transaction that _xbegin did not start, and that has no fallback");
  abort_status = (unsigned)code << 24 | RTM_EXPLICIT | (self->depth > 1 ? RTM_NESTED : 0);
  if (is_planning) end_plan(ABORTS);
  char reason[400];
  snprintf(reason, sizeof reason, "it calls _xabort after %.256s, which cannot be undone. Abort before that point", undo());
  fail(pc, reason);
}

/* Weak, since a program may have its own, in assembly. */
WEAK unsigned _xbegin(void) { return begin_rtm(CALLER); }
WEAK void _xend(void) { commit(CALLER); }
WEAK int _xtest(void) { return rtm_depth() > 0; }
WEAK void _xabort(unsigned code) { abort_rtm(code, CALLER); }

/* From the transactional memory ABI. */
enum { HAS_PLAIN_CODE = 0x2, GOES_IRREVOCABLE = 0x40, RUN_PLAIN_CODE = 0x2 };

/* The other path calls libitm for each access, which would then count twice. */
uint32_t _ITM_beginTransaction(uint32_t properties, ...) {
  if (!(properties & HAS_PLAIN_CODE)) fail(CALLER, "gcc gave an atomic block no plain code, as it does for __transaction_cancel");
  begin(CALLER, NULL);
  if (properties & GOES_IRREVOCABLE) irrevocable(CALLER);
  return RUN_PLAIN_CODE;
}
void _ITM_commitTransaction(void) { commit(CALLER); }
void _ITM_commitTransactionEH(void *exception) { commit(CALLER); }
void _ITM_changeTransactionMode(int mode) { irrevocable(CALLER); }
void *_ITM_getTMCloneSafe(void *function) { return function; }
void *_ITM_getTMCloneOrIrrevocable(void *function) { return function; }
void _ITM_abortTransaction(int reason) {
  fail(CALLER, "it uses __transaction_cancel, and a trace holds only transactions that commit");
}
