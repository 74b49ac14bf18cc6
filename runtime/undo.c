/*
 * Takes an attempt back. `checkpoint` opens one, and `keep` or `undo` closes it. No other thread runs in between.
 * The stack is copied whole, other writes are logged, frees wait, and events are held back.
 * With no attempt open, nothing is logged.
 */

enum { LOGGED_BYTES = 64 };
struct change {
  enum { OVERWRITTEN, ALLOCATED, FREED } what;
  unsigned size;
  void *address;
  char old[LOGGED_BYTES];
};

static struct {
  int is_open;
  const char *obstacle; /* why it was closed early, and so cannot be undone */
  struct log changes, stack;
  char *stack_low;
  jmp_buf registers;
  struct thread thread;
  int error_number;
} attempt;

static const char TOO_LONG[] = "more work than the undo log holds";

static inline int in_attempt(void) { return attempt.is_open && has_turn(); }

static void keep(void) {
  if (!attempt.is_open) return;
  attempt.is_open = 0;
  release_events();
  struct change *changes = attempt.changes.items;
  for (size_t i = 0; i < attempt.changes.count; i++)
    if (changes[i].what == FREED) free(changes[i].address);
}

/* Something happens that cannot be taken back. */
static void rule_out_undo(const char *obstacle) {
  if (!in_attempt()) return;
  attempt.obstacle = obstacle;
  keep();
}

static struct change *log_change(int what, void *address) {
  if (!in_attempt()) return NULL;
  struct change *change = extend(&attempt.changes, 1, sizeof *change);
  if (!change) return rule_out_undo(TOO_LONG), NULL;
  change->what = what;
  change->address = address;
  return change;
}

/* Comes before a write of at most LOGGED_BYTES. */
static inline void log_write(const volatile void *address, unsigned size) {
  struct change *change = in_attempt() && !on_own_stack(address) ? log_change(OVERWRITTEN, (void *)address) : NULL;
  if (change) __real_memcpy(change->old, change->address, change->size = size);
}

static void log_allocation(void *block) { log_change(ALLOCATED, block); }

/* True if the block must stay for now. */
static int defer_free(void *block) { return log_change(FREED, block) != NULL; }

static __attribute__((noinline)) void save_stack(void) {
  attempt.stack_low = __builtin_frame_address(0);
  size_t size = self->stack_top - attempt.stack_low;
  if (on_own_stack(attempt.stack_low) && extend(&attempt.stack, size, 1))
    __real_memcpy(attempt.stack.items, attempt.stack_low, size);
  else rule_out_undo("a switch of stacks");
}

/* Returns 0, and then 1 if the attempt is undone. Unlike with setjmp, the caller may have returned by then. */
static __attribute__((noinline)) int checkpoint(void) {
  attempt.is_open = 1;
  attempt.obstacle = NULL;
  attempt.changes.count = attempt.stack.count = 0;
  __real_memcpy(&attempt.thread, self, sizeof *self);
  attempt.error_number = errno;
  hold_events();
  if (_setjmp(attempt.registers)) return 1;
  save_stack();
  return 0;
}

static __attribute__((noinline)) _Noreturn void restore_stack(void) {
  __real_memcpy(attempt.stack_low, attempt.stack.items, attempt.stack.count);
  errno = attempt.error_number;
  _longjmp(attempt.registers, 1);
}

/* Goes back to the checkpoint. If it cannot, it returns what stands in the way. */
static const char *undo(void) {
  if (!attempt.is_open) return attempt.obstacle;
  if (!drop_events()) return TOO_LONG;
  attempt.is_open = 0;
  struct change *changes = attempt.changes.items;
  for (size_t i = attempt.changes.count; i--;) {
    if (changes[i].what == OVERWRITTEN) __real_memcpy(changes[i].address, changes[i].old, changes[i].size);
    if (changes[i].what == ALLOCATED) free(changes[i].address);
  }
  /* The time stays spent, or a thread that retries would never let another run. */
  attempt.thread.clock = self->clock;
  __real_memcpy(self, &attempt.thread, sizeof *self);
  /* Get below the frames that are about to be overwritten. */
  char *here = __builtin_frame_address(0), *room = alloca(here > attempt.stack_low ? here - attempt.stack_low : 1);
  __asm__ volatile("" : : "r"(room));
  restore_stack();
}
