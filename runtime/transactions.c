/* Transactions from the header, from RTM's intrinsics and from gcc's atomic blocks. None ever aborts here. */

static void begin_now(uintptr_t pc, const char *name) {
  if (self->depth == 255) fail(pc, "its transactions nest deeper than 255");
  self->depth++;
  event(BEGIN, 0, 0, name ? intern((uintptr_t)name, pc, 0, name) : site_with_callers(pc), 0);
}

static void begin(uintptr_t pc, const char *name) {
  if (!observed()) return;
  yield_if_ahead(0);
  begin_now(pc, name);
}

static void commit(uintptr_t pc) {
  if (!observed()) return;
  if (!self->depth) fail(pc, "it commits with no transaction open");
  self->depth--;
  event(COMMIT, 0, 0, 0, 0);
  if (phase_due) next_phase();
}

static void irrevocable(uintptr_t pc) {
  if (has_turn() && self->depth) event(SYSCALL, 0, 0, site_at(pc), 0);
}

void htm_trace_begin(const char *name) { begin(CALLER, name); }
void htm_trace_commit(void) { commit(CALLER); }
void htm_trace_syscall(void) { irrevocable(CALLER); }

void htm_trace_release(const volatile void *address, size_t size) {
  if (!observed()) return;
  if (!self->depth) fail(CALLER, "it releases data outside a transaction");
  touch_range(RELEASE, address, size, CALLER);
}

/* Nothing else has run since the transaction began, so another attempt would come here again. */
void htm_trace_restart(void) { fail(CALLER, "it reaches TM_RESTART, and a trace holds only transactions that commit"); }

void htm_trace_region(int inside) {
  if (!observed() || inside == in_region) return;
  if (self->depth) fail(CALLER, "its region of interest begins or ends inside a transaction");
  next_phase();
  for (int i = 0; i < thread_count; i++) threads[i].gap = 0;
  in_region = inside;
}

WRAP(ssize_t, read, (int file, void *to, size_t n), (file, to, n), irrevocable(CALLER))
WRAP(ssize_t, write, (int file, const void *from, size_t n), (file, from, n), irrevocable(CALLER))

unsigned _xbegin(void) { return begin(CALLER, NULL), ~0u; }
void _xend(void) { commit(CALLER); }
int _xtest(void) { return self && self->depth; }
void _xabort(unsigned code) {
  if (_xtest()) fail(CALLER, "it calls _xabort, and a trace holds only transactions that commit");
}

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
