/* The thread with the fewest estimated instructions runs. No turn ends inside a transaction. */

#define NEVER UINT64_MAX
enum {
  NS_PER_INSTRUCTION = 100, /* of a sleep, so that a thread which spins meanwhile records little */
  QUANTUM = 2000, /* how far a thread may get ahead between transactions */
  LOCKED_QUANTUM = 100000, /* and while it holds a lock, so that few sections are interrupted */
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

/* Turns follow the clock, on which sleeps are short. Time-outs follow native time, at a nanosecond an instruction. */
static uint64_t native_time(const struct thread *t) { return t->clock + t->time_offset; }

static void make_ready(struct thread *t, uint64_t clock, uint64_t time) {
  if (time < native_time(t)) time = native_time(t);
  if (is_driven && t != self) put((struct record){WAKES, .size = t - threads});
  t->state = READY;
  t->meets_all = 0;
  if (t->clock < clock) t->clock = clock;
  t->time_offset = time - t->clock;
}

/* A time-out waits for all who natively come before it, and may yet wake the waiter. A sleep waits for time-outs. */
static struct thread *lagging_behind(const struct thread *waiter) {
  for (struct thread *t = threads; t < threads + thread_count; t++) {
    uint64_t time = t->state == READY ? native_time(t) : t->state == BLOCKED ? t->expiry : NEVER;
    if (time < waiter->expiry && (waiter->awaited || (t->state == BLOCKED && t->awaited))) return t;
  }
  return NULL;
}

static struct thread *choose_next(void) {
  for (;;) {
    struct thread *next = earliest(NULL);
    struct thread *lagging = next && next->state == BLOCKED ? lagging_behind(next) : NULL;
    if (!lagging) return next;
    next->deadline = due(lagging) + QUANTUM;
  }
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

static void hand_turn(struct thread *next) {
  if (next == self) return;
  put_changes();
  int saved = errno, ended = self->state == ENDED;
  running = next;
  __atomic_store_n(&next->turn, 1, __ATOMIC_RELEASE);
  REAL(syscall)(SYS_futex, &next->turn, FUTEX_WAKE_PRIVATE, 1);
  if (!ended) await_turn();
  errno = saved;
}

static void reschedule(uintptr_t pc) {
  struct thread *next = choose_next();
  if (!next && count_in(BLOCKED)) fail(pc, "it is deadlocked, with every thread waiting");
  if (!next) return;
  if (next->state == BLOCKED) {
    make_ready(next, next->deadline, next->expiry);
    next->timed_out = 1;
  }
  struct thread *after = earliest(next);
  horizon = after ? due(after) : NEVER;
  hand_turn(next);
}

static inline void yield_if_ahead(uint64_t by) {
  if (self->clock > horizon && !is_driven && !self->depth && self->clock - horizon > (self->locks_held ? LOCKED_QUANTUM : by))
    reschedule(0);
}

static void wait_driven(uint64_t waited);

/* Waits until `wake` names the object, or for so many nanoseconds. With no object it is a sleep. True if it was woken. */
static int block(const void *object, uint64_t ns, uintptr_t pc) {
  static uint64_t tickets;
  if (self->depth) fail(pc, "it waits for another thread inside a transaction");
  settle_gap();
  self->state = BLOCKED;
  self->awaited = object;
  self->deadline = ns == NEVER ? NEVER : self->clock + ns / NS_PER_INSTRUCTION + 1;
  self->expiry = ns == NEVER ? NEVER : native_time(self) + ns;
  self->reports = 0;
  self->ticket = tickets++;
  self->timed_out = 0;
  for (uint64_t since = self->clock; self->state == BLOCKED;) is_driven ? wait_driven(self->clock - since) : reschedule(pc);
  return !self->timed_out;
}

/* Wakes waiters, longest wait first, and says how many. Each is handed the token. */
static int wake(const void *object, int most, uint32_t token) {
  int woken = 0;
  while (woken < most) {
    struct thread *first = NULL;
    for (struct thread *t = threads; t < threads + thread_count; t++)
      if (t->state == BLOCKED && t->awaited == object && (!first || t->ticket < first->ticket)) first = t;
    if (!first) break;
    first->timed_out = !is_driven && first->expiry < native_time(self);
    make_ready(first, self->clock, first->timed_out ? first->expiry : native_time(self));
    first->woken_by = token;
    woken += !first->timed_out;
    if (first->clock < horizon) horizon = first->clock;
  }
  return woken;
}
