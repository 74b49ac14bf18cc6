/* Whatever would put a thread to sleep in the kernel passes the turn on instead. */

enum { YIELD_COST = 200 };

static int doze(int64_t ns, uintptr_t pc) {
  if (has_turn() && !self->depth) block(NULL, ns > 0 ? ns : 0, pc);
  else enter_kernel(pc);
  return 0;
}

unsigned sleep(unsigned seconds) { return doze(seconds * 1000L * MS, CALLER); }
int usleep(useconds_t us) { return doze(us * 1000L, CALLER); }
int nanosleep(moment span, struct timespec *left) { return doze(nanoseconds(span), CALLER); }
int sched_yield(void) { return doze(YIELD_COST * NS_PER_INSTRUCTION, CALLER); }
int clock_nanosleep(clockid_t clock, int flags, moment time, struct timespec *left) {
  return doze(flags & TIMER_ABSTIME ? time_left(clock, time) : nanoseconds(time), CALLER);
}

/* Tries a lock until it is had. `waits` is false for a trylock. */
static int acquire(void *lock, int (*try)(void *), int waits, clockid_t clock, moment until, uintptr_t pc) {
  int error;
  yield_if_ahead(0);
  while ((error = try(lock)) == EBUSY && waits)
    if (!block_until(lock, clock, until, pc)) return ETIMEDOUT;
  if (!error) self->locks_held++;
  return error;
}

static int released(const void *lock, int error) {
  if (error || !has_turn()) return error;
  if (self->locks_held) self->locks_held--;
  wake(lock, MAX_THREADS);
  return 0;
}

/* The locks of prebuilt libraries guard accesses that are not recorded. */
static int is_elided(uintptr_t pc) { return elide_locks && in_program(pc); }

static int lock_mutex(pthread_mutex_t *mutex, int waits, clockid_t clock, moment until, int elide, uintptr_t pc) {
  if (!has_turn()) return waits ? REAL(pthread_mutex_lock)(mutex) : REAL(pthread_mutex_trylock)(mutex);
  log_write(mutex, sizeof *mutex);
  int error = acquire(mutex, (void *)REAL(pthread_mutex_trylock), waits, clock, until, pc);
  if (error) return error;
  if (!elide) return remark(PLAIN_LOCK), 0;
  begin_now(pc, NULL);
  self->elided[self->elided_count++] = mutex;
  return 0;
}

static int end_section(const void *mutex, uintptr_t pc) {
  for (int i = has_turn() ? self->elided_count : 0; i--;)
    if (self->elided[i] == mutex) return self->elided[i] = self->elided[--self->elided_count], commit(pc), 1;
  return 0;
}

#define LOCK_MUTEX(waits, clock, until) lock_mutex(m, waits, clock, until, is_elided(CALLER), CALLER)
int pthread_mutex_lock(pthread_mutex_t *m) { return LOCK_MUTEX(1, 0, NULL); }
int pthread_mutex_trylock(pthread_mutex_t *m) { return LOCK_MUTEX(0, 0, NULL); }
int pthread_mutex_timedlock(pthread_mutex_t *m, moment until) { return LOCK_MUTEX(1, CLOCK_REALTIME, until); }
int pthread_mutex_clocklock(pthread_mutex_t *m, clockid_t clock, moment until) { return LOCK_MUTEX(1, clock, until); }
int pthread_mutex_unlock(pthread_mutex_t *m) {
  end_section(m, CALLER);
  log_write(m, sizeof *m);
  return released(m, REAL(pthread_mutex_unlock)(m));
}

#define LOCK(name, try, parameters, arguments, clock, until)          \
  int name parameters {                                               \
    if (!has_turn()) return REAL(name) arguments;                     \
    log_write(lock, sizeof *lock);                                    \
    return acquire((void *)lock, (void *)try, 1, clock, until, CALLER); \
  }
#define RWLOCK(kind)                                                                                              \
  LOCK(pthread_rwlock_##kind, pthread_rwlock_try##kind, (pthread_rwlock_t *lock), (lock), 0, NULL)                \
  LOCK(pthread_rwlock_timed##kind, pthread_rwlock_try##kind, (pthread_rwlock_t *lock, moment until), (lock, until), \
       CLOCK_REALTIME, until)                                                                                     \
  LOCK(pthread_rwlock_clock##kind, pthread_rwlock_try##kind, (pthread_rwlock_t *lock, clockid_t clock, moment until), \
       (lock, clock, until), clock, until)
#define UNLOCK(name, type)                          \
  int name(type *lock) {                            \
    log_write(lock, sizeof *lock);                  \
    return released((void *)lock, REAL(name)(lock)); \
  }
RWLOCK(rdlock)
RWLOCK(wrlock)
LOCK(pthread_spin_lock, pthread_spin_trylock, (pthread_spinlock_t *lock), (lock), 0, NULL)
UNLOCK(pthread_rwlock_unlock, pthread_rwlock_t)
UNLOCK(pthread_spin_unlock, pthread_spinlock_t)

/* A wait ends an elided section, and another begins after it. */
static int await_signal(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock, moment until, uintptr_t pc) {
  if (!observed()) return 0;
  int was_elided = end_section(mutex, pc), error = released(mutex, REAL(pthread_mutex_unlock)(mutex));
  if (error) return error;
  int woken = block_until(condition, clock, until, pc);
  return lock_mutex(mutex, 1, 0, NULL, was_elided, pc) ?: woken ? 0 : ETIMEDOUT;
}

int pthread_cond_wait(pthread_cond_t *c, pthread_mutex_t *m) { return await_signal(c, m, 0, NULL, CALLER); }
int pthread_cond_clockwait(pthread_cond_t *c, pthread_mutex_t *m, clockid_t clock, moment until) {
  return await_signal(c, m, clock, until, CALLER);
}
int pthread_cond_timedwait(pthread_cond_t *c, pthread_mutex_t *m, moment until) {
  /* glibc keeps the condition's clock in this bit. */
  return await_signal(c, m, c->__data.__wrefs & 2 ? CLOCK_MONOTONIC : CLOCK_REALTIME, until, CALLER);
}
int pthread_cond_signal(pthread_cond_t *c) {
  if (has_turn()) signal_waiters(c, 1);
  return 0;
}
int pthread_cond_broadcast(pthread_cond_t *c) {
  if (has_turn()) signal_waiters(c, MAX_THREADS);
  return 0;
}

static int take(sem_t *semaphore, clockid_t clock, moment until, uintptr_t pc) {
  if (!has_turn()) return REAL(sem_wait)(semaphore);
  log_write(semaphore, sizeof *semaphore);
  while (sem_trywait(semaphore))
    if (!block_until(semaphore, clock, until, pc)) return errno = ETIMEDOUT, -1;
  return 0;
}
int sem_wait(sem_t *semaphore) { return take(semaphore, 0, NULL, CALLER); }
int sem_timedwait(sem_t *semaphore, moment until) { return take(semaphore, CLOCK_REALTIME, until, CALLER); }
int sem_clockwait(sem_t *semaphore, clockid_t clock, moment until) { return take(semaphore, clock, until, CALLER); }
int sem_post(sem_t *semaphore) {
  if (has_turn()) signal_waiters(semaphore, 1);
  log_write(semaphore, sizeof *semaphore);
  return REAL(sem_post)(semaphore);
}

int pthread_once(pthread_once_t *once, void (*initialise)(void)) {
  if (!has_turn()) return REAL(pthread_once)(once, initialise);
  /* glibc sets the lowest bit while the routine runs. Polling also sees one that ends by throwing. */
  while (*(volatile pthread_once_t *)once & 1) block(NULL, QUANTUM * NS_PER_INSTRUCTION, CALLER);
  log_write(once, sizeof *once);
  return REAL(pthread_once)(once, initialise);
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
  if (op == FUTEX_WAKE || op == FUTEX_WAKE_BITSET) return signal_waiters(word, (int)a[2]);
  if (op != FUTEX_WAIT && op != FUTEX_WAIT_BITSET) {
    irrevocable(CALLER);
    return REAL(syscall)(number, a[0], a[1], a[2], a[3], a[4], a[5]);
  }
  if (*word != (int)a[2]) return errno = EAGAIN, -1;
  int woken = op == FUTEX_WAIT
                  ? block(word, time ? (uint64_t)nanoseconds(time) : NEVER, CALLER)
                  : block_until(word, a[1] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC, time, CALLER);
  return woken ? 0 : (errno = ETIMEDOUT, -1);
}
