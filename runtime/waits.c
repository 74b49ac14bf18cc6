/* Whatever would put a thread to sleep in the kernel passes the turn on instead. */

enum { YIELD_COST = 200 };

static int doze(int64_t ns, uintptr_t pc) {
  enter_kernel(pc);
  if (has_turn() && !self->depth) block(NULL, ns > 0 ? ns : 0, pc);
  return 0;
}

unsigned sleep(unsigned seconds) { return doze(seconds * 1000L * MS, CALLER); }
int usleep(useconds_t us) { return doze(us * 1000L, CALLER); }
int nanosleep(moment span, struct timespec *left) { return doze(nanoseconds(span), CALLER); }
int sched_yield(void) { return doze(YIELD_COST * NS_PER_INSTRUCTION, CALLER); }
int clock_nanosleep(clockid_t clock, int flags, moment time, struct timespec *left) {
  return doze(flags & TIMER_ABSTIME ? time_left(clock, time) : nanoseconds(time), CALLER);
}

static int count_of(sem_t *semaphore) {
  int count = 0;
  sem_getvalue(semaphore, &count);
  return count;
}

static int try_take(sem_t *semaphore, uintptr_t pc) {
  if (in_plan()) irrevocable(pc);
  pause_stretch();
  log_write(semaphore, sizeof *semaphore);
  if (REAL(sem_trywait)(semaphore)) return -1;
  if (has_turn()) put_about(TAKE, semaphore, 0, count_of(semaphore) + 1, pc);
  return 0;
}

static int take(sem_t *semaphore, clockid_t clock, moment until, uintptr_t pc) {
  if (!has_turn()) return REAL(sem_wait)(semaphore);
  put_obstacle(WAITS_FOR_THREAD);
  while (try_take(semaphore, pc))
    if (!block_until(semaphore, clock, until, pc)) return errno = ETIMEDOUT, -1;
  return 0;
}
int sem_trywait(sem_t *semaphore) { return try_take(semaphore, CALLER); }
int sem_wait(sem_t *semaphore) { return take(semaphore, 0, NULL, CALLER); }
int sem_timedwait(sem_t *semaphore, moment until) { return take(semaphore, CLOCK_REALTIME, until, CALLER); }
int sem_clockwait(sem_t *semaphore, clockid_t clock, moment until) { return take(semaphore, clock, until, CALLER); }

static void post_now(void *semaphore, int unused) { sem_post(semaphore); }

int sem_post(sem_t *semaphore) {
  if (defer(post_now, semaphore, 0)) return 0;
  pause_stretch();
  if (has_turn()) {
    put_about(POST, semaphore, 0, count_of(semaphore), CALLER);
    wake(semaphore, 1, 0);
  }
  log_write(semaphore, sizeof *semaphore);
  return REAL(sem_post)(semaphore);
}

int pthread_once(pthread_once_t *once, void (*initialise)(void)) {
  if (!has_turn()) return REAL(pthread_once)(once, initialise);
  /* glibc sets the lowest bit while the routine runs. Polling also sees one that ends by throwing. */
  while (*(volatile pthread_once_t *)once & 1) block(NULL, QUANTUM * NS_PER_INSTRUCTION, CALLER);
  log_write(once, sizeof *once);
  if (in_plan() && *once == PTHREAD_ONCE_INIT) irrevocable(CALLER);
  int is_first = *once == PTHREAD_ONCE_INIT, error = REAL(pthread_once)(once, initialise);
  if (in_program(CALLER)) put_about(ONCE, once, is_first, 0, CALLER);
  return error;
}

/* The C++ library sets the guard of a function's static, which the program then reads by itself. */
WEAK void __cxa_guard_release(int64_t *guard) {
  rule_out_undo("the construction of a static");
  if (in_program(CALLER)) touch_as(ATOMIC, WRITE, guard, 1, CALLER);
  REAL(__cxa_guard_release)(guard);
}

static void wake_now(void *word, int most) { wake(word, most, 0); }

static int wake_futex(int *word, int most, uintptr_t pc) {
  if (defer(wake_now, word, most)) return 0;
  pause_stretch();
  uint32_t token = new_token();
  int woken = wake(word, most, token);
  if (!woken) return 0;
  rule_out_undo("a wake-up");
  put_about(SIGNAL, word, FUTEX, token, pc);
  return woken;
}

/* C++'s futures, latches, atomic waits and guards of statics use futexes directly. */
long syscall(long number, ...) {
  long a[6];
  va_list list;
  va_start(list, number);
  for (int i = 0; i < 6; i++) a[i] = va_arg(list, long);
  va_end(list);
  int op = number == SYS_futex && has_turn() ? (int)a[1] & FUTEX_CMD_MASK : -1;
  int *word = (int *)a[0];
  moment time = (moment)a[3];
  if (op == FUTEX_WAKE || op == FUTEX_WAKE_BITSET) return wake_futex(word, (int)a[2], CALLER);
  if (op != FUTEX_WAIT && op != FUTEX_WAIT_BITSET) {
    irrevocable(CALLER);
    return REAL(syscall)(number, a[0], a[1], a[2], a[3], a[4], a[5]);
  }
  pause_stretch();
  if (*word != (int)a[2]) return errno = EAGAIN, -1;
  put_obstacle(WAITS_FOR_THREAD);
  int woken = op == FUTEX_WAIT
                  ? block(word, time ? (uint64_t)nanoseconds(time) : NEVER, CALLER)
                  : block_until(word, a[1] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC, time, CALLER);
  if (woken) put_wait(self->woken_by, FUTEX, word, CALLER);
  return woken ? 0 : (errno = ETIMEDOUT, -1);
}
