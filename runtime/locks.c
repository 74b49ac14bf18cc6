/* Mutexes, spin locks, reader-writer locks and conditions. Locks are really taken: `trace record` elides them later. */

/* Tries a lock until it is had, or once if the flags have TRIED. */
static int acquire(volatile void *lock, int (*try)(void *), unsigned flags, clockid_t clock, moment until, uintptr_t pc) {
  int error;
  yield_if_ahead(0);
  while ((error = try((void *)lock)) == EBUSY && !(flags & TRIED))
    if (!block_until((void *)lock, clock, until, pc)) return ETIMEDOUT;
  if (error) return error;
  self->locks_held++;
  /* The locks of prebuilt libraries guard accesses that are not recorded. */
  if (in_program(pc) || flags & FOR_CONDITION) put_lock(LOCK, lock, flags, pc);
  return 0;
}

static int released(volatile void *lock, unsigned flags, int error, uintptr_t pc) {
  if (error || !has_turn()) return error;
  if (self->locks_held) self->locks_held--;
  if (in_program(pc) || flags & FOR_CONDITION) put_lock(UNLOCK, lock, flags, pc);
  wake((void *)lock, MAX_THREADS, 0);
  return 0;
}

#define TAKE_LOCK(name, try, flags, parameters, arguments, clock, until) \
  int name parameters {                                                  \
    if (!has_turn()) return REAL(name) arguments;                        \
    log_write(lock, sizeof *lock);                                       \
    return acquire(lock, (void *)REAL(try), flags, clock, until, CALLER); \
  }
#define UNTIMED(prefix, kind, type, flags)                                                \
  TAKE_LOCK(prefix##kind, prefix##try##kind, flags, (type *lock), (lock), 0, NULL)        \
  TAKE_LOCK(prefix##try##kind, prefix##try##kind, flags | TRIED, (type *lock), (lock), 0, NULL)
#define TIMED(prefix, kind, type, flags)                                                                              \
  UNTIMED(prefix, kind, type, flags)                                                                                  \
  TAKE_LOCK(prefix##timed##kind, prefix##try##kind, flags, (type *lock, moment until), (lock, until), CLOCK_REALTIME, until) \
  TAKE_LOCK(prefix##clock##kind, prefix##try##kind, flags, (type *lock, clockid_t clock, moment until),               \
            (lock, clock, until), clock, until)
#define GIVE_BACK(name, type)                           \
  int name(type *lock) {                                \
    log_write(lock, sizeof *lock);                      \
    return released(lock, 0, REAL(name)(lock), CALLER); \
  }
TIMED(pthread_mutex_, lock, pthread_mutex_t, 0)
TIMED(pthread_rwlock_, rdlock, pthread_rwlock_t, SHARED)
TIMED(pthread_rwlock_, wrlock, pthread_rwlock_t, 0)
UNTIMED(pthread_spin_, lock, pthread_spinlock_t, 0)
GIVE_BACK(pthread_mutex_unlock, pthread_mutex_t)
GIVE_BACK(pthread_rwlock_unlock, pthread_rwlock_t)
GIVE_BACK(pthread_spin_unlock, pthread_spinlock_t)

/* A wait ends a section, and another begins after it. */
static int await_signal(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock, moment until, uintptr_t pc) {
  if (!observed()) return 0;
  int error = released(mutex, FOR_CONDITION, REAL(pthread_mutex_unlock)(mutex), pc);
  if (error) return error;
  put_obstacle(WAITS_FOR_THREAD);
  int woken = block_until(condition, clock, until, pc);
  if (woken && self->woken_by) put_about(WOKEN, condition, 0, self->woken_by, pc);
  return acquire(mutex, (void *)REAL(pthread_mutex_trylock), FOR_CONDITION, 0, NULL, pc) ?: woken ? 0 : ETIMEDOUT;
}

static int notify(pthread_cond_t *condition, int most, uintptr_t pc) {
  if (!has_turn()) return 0;
  uint32_t token = new_token();
  put_about(NOTIFY, condition, wake(condition, most, token), token, pc);
  return 0;
}

int pthread_cond_wait(pthread_cond_t *c, pthread_mutex_t *m) { return await_signal(c, m, 0, NULL, CALLER); }
int pthread_cond_clockwait(pthread_cond_t *c, pthread_mutex_t *m, clockid_t clock, moment until) {
  return await_signal(c, m, clock, until, CALLER);
}
int pthread_cond_timedwait(pthread_cond_t *c, pthread_mutex_t *m, moment until) {
  /* glibc keeps the condition's clock in this bit. */
  return await_signal(c, m, c->__data.__wrefs & 2 ? CLOCK_MONOTONIC : CLOCK_REALTIME, until, CALLER);
}
int pthread_cond_signal(pthread_cond_t *c) { return notify(c, 1, CALLER); }
int pthread_cond_broadcast(pthread_cond_t *c) { return notify(c, MAX_THREADS, CALLER); }
