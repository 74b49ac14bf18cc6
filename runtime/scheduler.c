/* The thread with the fewest estimated instructions runs. No turn ends inside a transaction. */

#define NEVER UINT64_MAX
enum {
  QUANTUM = 2000, /* how far a thread may get ahead between transactions */
  LOCKED_QUANTUM = 100000, /* and while it holds a lock, which a transaction may want */
};

/* When the next other thread is due. */
static uint64_t horizon = NEVER;
static long dying_tid;

static uint64_t due(const struct thread *t) {
  return t->state == READY ? t->clock : t->state == BLOCKED ? t->deadline : NEVER;
}

static struct thread *earliest(const struct thread *except) {
  struct thread *best = NULL;
  for (struct thread *t = threads; t < threads + thread_count; t++)
    if (t != except && due(t) < (best ? due(best) : NEVER)) best = t;
  return best;
}

static int count_in(enum state state) {
  int count = 0;
  for (int i = 0; i < thread_count; i++) count += threads[i].state == state;
  return count;
}

static void await_turn(void) {
  while (!__atomic_exchange_n(&self->turn, 0, __ATOMIC_ACQUIRE))
    REAL(syscall)(SYS_futex, &self->turn, FUTEX_WAIT_PRIVATE, 0, NULL);
  /* A thread that has ended still hands back memory. Racing with that would change later addresses. */
  while (dying_tid && REAL(syscall)(SYS_tgkill, getpid(), dying_tid, 0) == 0) REAL(syscall)(SYS_sched_yield);
  dying_tid = 0;
}

static void reschedule(uintptr_t pc) {
  struct thread *next = earliest(NULL);
  if (!next && count_in(BLOCKED)) fail(pc, "it is deadlocked, with every thread waiting");
  if (!next) return;
  if (next->state == BLOCKED) {
    next->state = READY;
    next->clock = next->deadline;
    next->timed_out = 1;
  }
  struct thread *after = earliest(next);
  horizon = after ? due(after) : NEVER;
  if (next == self) return;
  int saved = errno, ended = self->state == ENDED;
  running = next;
  __atomic_store_n(&next->turn, 1, __ATOMIC_RELEASE);
  REAL(syscall)(SYS_futex, &next->turn, FUTEX_WAKE_PRIVATE, 1);
  if (!ended) await_turn();
  errno = saved;
}

static inline void yield_if_ahead(uint64_t by) {
  if (self->clock > horizon && !self->depth && self->clock - horizon > (self->locks_held ? LOCKED_QUANTUM : by))
    reschedule(0);
}

/* Waits until `wake` names the object, or the thread's clock reaches the deadline. True if it was woken. */
static int block(const void *object, uint64_t deadline, uintptr_t pc) {
  static uint64_t tickets;
  if (self->depth) fail(pc, "it waits for another thread inside a transaction");
  settle_gap();
  self->state = BLOCKED;
  self->awaited = object;
  self->deadline = deadline;
  self->ticket = tickets++;
  self->timed_out = 0;
  reschedule(pc);
  return !self->timed_out;
}

/* Wakes waiters, longest wait first, and says how many. */
static int wake(const void *object, int most) {
  int woken = 0;
  for (; woken < most; woken++) {
    struct thread *first = NULL;
    for (struct thread *t = threads; t < threads + thread_count; t++)
      if (t->state == BLOCKED && t->awaited == object && (!first || t->ticket < first->ticket)) first = t;
    if (!first) break;
    first->state = READY;
    if (first->clock < self->clock) first->clock = self->clock;
    if (first->clock < horizon) horizon = first->clock;
  }
  return woken;
}

/* If all others wait, as in a barrier made of condition variables, a trace's barrier can express the order. */
static int signal_waiters(const void *object, int most) {
  int alone = count_in(READY) == 1, woken = wake(object, most);
  if (woken && alone) next_phase();
  else if (woken) remark(UNORDERED_WAIT);
  return woken;
}
