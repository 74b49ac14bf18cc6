/* Starting, ending and joining threads, and barriers. */

static pthread_key_t exit_key;

/* A key's destructor. It waits for the last round, since the program's own destructors need the turn. */
static void end_thread(void *thread) {
  if (!has_turn()) return;
  if (++self->exit_rounds < 4) return (void)pthread_setspecific(exit_key, thread);
  if (self->depth) fail(0, "a thread ends inside a transaction");
  settle_gap();
  wake(self, MAX_THREADS);
  /* The last thread runs the exit handlers. */
  if (count_in(READY) + count_in(BLOCKED) == 1) return;
  self->state = ENDED;
  if (self != threads) dying_tid = REAL(syscall)(SYS_gettid);
  reschedule(0);
  static struct thread gone;
  self = &gone;
}

/* Arenas and stacks start on page boundaries, so each thread's n-th object would fall in the same L1 set. Each
   thread skips a different number of lines: an odd step reaches every set. */
enum { STAGGER = 5 * 64, ARENA_SPREAD = 8192, STACK_SPREAD = 4096 };
void *__libc_malloc(size_t);

static void *run_thread(void *thread) {
  static void *arena_padding[MAX_THREADS];
  self = thread;
  await_turn();
  self->stack_top = __builtin_frame_address(0);
  pthread_setspecific(exit_key, self);
  /* Threads that were created together share one barrier. */
  if (self->created_in == phase) next_phase();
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
  settle_gap();
  struct thread *t = vacancy(CALLER);
  t->state = JOINED;
  t->start = start;
  t->argument = argument;
  t->created_in = phase;
  t->gap = t->calls = t->exit_rounds = t->locks_held = 0;
  int error = REAL(pthread_create)(handle, attributes, run_thread, t);
  if (error) return error;
  t->handle = *handle;
  t->state = READY;
  t->clock = self->clock;
  t->time_offset = self->time_offset;
  if (t->clock < horizon) horizon = t->clock;
  return 0;
}

/* `waits` is false for a try. */
static int join(pthread_t handle, void **result, int waits, clockid_t clock, moment until, uintptr_t pc) {
  struct thread *found = NULL;
  for (struct thread *t = threads; has_turn() && t < threads + thread_count; t++)
    if (t != self && t->state != JOINED && t->handle == handle && (!found || found->state == ENDED)) found = t;
  if (!found) return waits ? REAL(pthread_clockjoin_np)(handle, result, clock, until) : REAL(pthread_tryjoin_np)(handle, result);
  if (self->depth) fail(pc, "it joins a thread inside a transaction");
  if (found->state != ENDED && !waits) return EBUSY;
  if (found->state != ENDED && !block_until(found, clock, until, pc)) return ETIMEDOUT;
  found->state = JOINED;
  make_ready(self, self->clock, native_time(found));
  settle_gap();
  if (in_region) put((struct record){JOIN});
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

int pthread_barrier_wait(pthread_barrier_t *object) {
  struct barrier *barrier = (struct barrier *)object;
  if (!observed()) return 0;
  if (self->depth) fail(CALLER, "it waits at a barrier inside a transaction");
  yield_if_ahead(0);
  if (++barrier->arrived < barrier->parties) return block(barrier, NEVER, CALLER), 0;
  barrier->arrived = 0;
  if (count_in(READY) > 1) remark(PARTIAL_BARRIER);
  wake(barrier, MAX_THREADS);
  next_phase();
  return PTHREAD_BARRIER_SERIAL_THREAD;
}
