/* Starting, ending and joining threads, and barriers. */

static pthread_key_t exit_key;

/* A key's destructor. It waits for the last round, since the program's own destructors need the turn. */
static void end_thread(void *thread) {
  if (!has_turn()) return;
  if (++self->exit_rounds < 4) return (void)pthread_setspecific(exit_key, thread);
  if (self->depth) fail(0, "a thread ends inside a transaction");
  pause_stretch();
  put_changes();
  if (self->locks_held) put_about(THREAD_END, NULL, 0, 0, 0);
  self->end_token = put_signal(THREAD_JOIN, NULL, 0);
  wake(self, MAX_THREADS, 0);
  /* The last thread runs the exit handlers. */
  if (count_in(READY) + count_in(BLOCKED) == 1) return;
  self->state = ENDED;
  if (self != threads) dying_tid = REAL(syscall)(SYS_gettid);
  if (is_driven) settle_gap(), stop_in(WAITING, 0);
  else reschedule(0);
  static struct thread gone;
  self = &gone;
}

/* Arenas and stacks start on page boundaries, so each thread's n-th object would fall in the same L1 set. Each
   thread skips a different number of lines: an odd step reaches every set. */
enum { STAGGER = 5 * 64, ARENA_SPREAD = 8192, STACK_SPREAD = 4096 };

static void *run_thread(void *thread) {
  static void *arena_padding[MAX_THREADS];
  self = thread;
  await_turn();
  self->stack_top = __builtin_frame_address(0);
  pthread_setspecific(exit_key, self);
  put_wait(self->woken_by, THREAD_START, NULL, (uintptr_t)self->start + 1);
  size_t index = self - threads;
  if (!arena_padding[index]) arena_padding[index] = __libc_malloc(index * STAGGER % ARENA_SPREAD);
  void *stack_padding = alloca(index * STAGGER % STACK_SPREAD);
  void *result = self->start(self->argument);
  __asm__ volatile("" : : "r"(stack_padding), "r"(arena_padding));
  return result;
}

static struct thread *vacancy(uintptr_t pc) {
  for (int i = 1; i < thread_count; i++)
    if (threads[i].state == JOINED) return &threads[i];
  if (thread_count < MAX_THREADS) return &threads[thread_count++];
  for (int i = 1; i < thread_count; i++)
    if (threads[i].state == ENDED) return &threads[i];
  fail(pc, "it has more than 128 threads at once, the main one included");
}

int pthread_create(pthread_t *handle, const pthread_attr_t *attributes, void *(*start)(void *), void *argument) {
  if (!has_turn()) return REAL(pthread_create)(handle, attributes, start, argument);
  if (self->depth) fail(CALLER, "it creates a thread inside a transaction");
  put_obstacle(CREATES_THREAD);
  pause_stretch();
  struct thread *t = vacancy(CALLER);
  if (is_driven && t - threads >= live.cores) fail(CALLER, "it has more threads at once than its recording had");
  t->state = JOINED;
  t->start = start;
  t->argument = argument;
  t->gap = t->calls = t->exit_rounds = t->locks_held = 0;
  int error = REAL(pthread_create)(handle, attributes, run_thread, t);
  if (error) return error;
  t->handle = *handle;
  t->state = READY;
  if (is_driven) put((struct record){WAKES, .size = t - threads});
  t->woken_by = put_signal(THREAD_START, NULL, CALLER);
  t->clock = self->clock;
  t->idle_until = self->idle_until = self->clock + IDLE_WORK;
  t->time_offset = self->time_offset;
  if (t->clock < horizon) horizon = t->clock;
  return 0;
}

/* `waits` is false for a try. */
static int join(pthread_t handle, void **result, int waits, clockid_t clock, moment until, uintptr_t pc) {
  struct thread *found = NULL;
  pause_stretch();
  for (struct thread *t = threads; has_turn() && t < threads + thread_count; t++)
    if (t != self && t->state != JOINED && t->handle == handle && (!found || found->state == ENDED)) found = t;
  if (!found) return waits ? REAL(pthread_clockjoin_np)(handle, result, clock, until) : REAL(pthread_tryjoin_np)(handle, result);
  if (self->depth) fail(pc, "it joins a thread inside a transaction");
  put_obstacle(JOINS_THREAD);
  if (found->state != ENDED && !waits) return EBUSY;
  if (found->state != ENDED && !block_until(found, clock, until, pc)) return ETIMEDOUT;
  found->state = JOINED;
  make_ready(self, self->clock, native_time(found));
  put_wait(found->end_token, THREAD_JOIN, NULL, pc);
  return REAL(pthread_join)(handle, result);
}

int pthread_join(pthread_t handle, void **result) { return join(handle, result, 1, CLOCK_REALTIME, NULL, CALLER); }
int pthread_tryjoin_np(pthread_t handle, void **result) { return join(handle, result, 0, CLOCK_REALTIME, NULL, CALLER); }
int pthread_timedjoin_np(pthread_t handle, void **result, moment until) {
  return join(handle, result, 1, CLOCK_REALTIME, until, CALLER);
}
int pthread_clockjoin_np(pthread_t handle, void **result, clockid_t clock, moment until) {
  return join(handle, result, 1, clock, until, CALLER);
}

int pthread_cancel(pthread_t handle) { fail(CALLER, "it calls pthread_cancel"); }

struct barrier { unsigned parties, arrived; };

int pthread_barrier_init(pthread_barrier_t *barrier, const pthread_barrierattr_t *attributes, unsigned parties) {
  *(struct barrier *)barrier = (struct barrier){parties, 0};
  return parties ? 0 : EINVAL;
}

int pthread_barrier_destroy(pthread_barrier_t *barrier) { return 0; }

static int waits_at(const struct thread *t, const struct barrier *barrier) { return t->state == BLOCKED && t->awaited == barrier; }

/* A trace's barrier holds all threads, so it will do only if those that are left out have done nothing. */
static int holds_all(const struct barrier *barrier) {
  for (struct thread *t = threads; t < threads + thread_count; t++) {
    int is_idle = t->state != READY && !t->locks_held && t->clock <= t->idle_until;
    if (t != self && t->state != JOINED && !waits_at(t, barrier) && !is_idle) return 0;
  }
  return 1;
}

/* The last to arrive waits for each of the others. Returns the token that lets them go. */
static uint32_t gather(const struct barrier *barrier, uintptr_t pc) {
  for (struct thread *t = threads; in_region && t < threads + thread_count; t++) {
    if (!waits_at(t, barrier)) continue;
    uint32_t token = new_token();
    put_for(t, about(SIGNAL, barrier, PARTIAL_BARRIER, token, t->barrier_site));
    put_wait(token, PARTIAL_BARRIER, barrier, pc);
  }
  return put_signal(PARTIAL_BARRIER, barrier, pc);
}

int pthread_barrier_wait(pthread_barrier_t *object) {
  struct barrier *barrier = (struct barrier *)object;
  if (!observed()) return 0;
  if (self->depth) fail(CALLER, "it waits at a barrier inside a transaction");
  put_obstacle(MEETS_BARRIER);
  yield_if_ahead(0);
  pause_stretch();
  int meets_all = barrier->parties == (unsigned)live.cores;
  if (++barrier->arrived < barrier->parties) {
    self->meets_all = meets_all;
    self->barrier_site = site_with_callers(CALLER);
    block(barrier, NEVER, CALLER);
    put_wait(self->woken_by, PARTIAL_BARRIER, barrier, CALLER);
    return 0;
  }
  barrier->arrived = 0;
  int is_whole = holds_all(barrier);
  wake(barrier, MAX_THREADS, is_whole ? 0 : gather(barrier, CALLER));
  if (is_whole) next_phase();
  if (is_driven && meets_all) settle_gap(), stop_in(AT_BARRIER, 0);
  return PTHREAD_BARRIER_SERIAL_THREAD;
}
