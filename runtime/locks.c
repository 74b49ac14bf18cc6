/* Mutexes, spin locks, reader-writer locks and conditions. Locks are really taken: `trace record` elides them later. */

/* In a plan no lock is really taken: the engine sees to it. */
static int lock_in_plan(volatile void *lock, unsigned flags, uintptr_t pc) {
  if (!elide_locks) return own_plan()->locks++, put_lock(LOCK, lock, flags, pc), 0;
  own_plan()->elided++;
  self->depth++;
  event(BEGIN, (uintptr_t)lock, 1 + (flags & SHARED), site_with_callers(pc), allocation_at((uintptr_t)lock));
  return 0;
}

static int unlock_in_plan(volatile void *lock, uintptr_t pc) {
  int *count = elide_locks ? &own_plan()->elided : &own_plan()->locks;
  if (!*count) fail(pc, "a transaction gives back a lock that was taken before it");
  --*count;
  if (elide_locks) commit(pc);
  else put_lock(UNLOCK, lock, 0, pc);
  return 0;
}

static int is_wanted(const volatile void *lock) {
  for (struct thread *t = threads; t < threads + thread_count; t++)
    if (t != self && t->wanted == lock) return 1;
  return 0;
}

/* The engine grants a lock, or has it elided. A try asks only for one that it is sure to get. */
static int acquire_driven(volatile void *lock, int (*try)(void *), unsigned flags, clockid_t clock, moment until, uintptr_t pc) {
  int error = EBUSY;
  if (flags & TRIED || until) {
    pause_stretch();
    while ((error = is_wanted(lock) ? EBUSY : try((void *)lock)) == EBUSY && until)
      if (!block_until((void *)lock, clock, until, pc)) return ETIMEDOUT;
    if (error) return error;
    flags |= TRIED;
  }
  put_lock(LOCK, lock, flags, pc);
  self->wanted = lock;
  int is_elided = is_driven && stop_in(AT_LOCK, 0).kind == ELIDE;
  self->wanted = NULL;
  if (is_elided) {
    while (open_plan(pc)) continue;
    return lock_in_plan(lock, flags, pc);
  }
  /* It can be busy still, if its holder took it outside the region. */
  while (error == EBUSY && (error = try((void *)lock)) == EBUSY) block((void *)lock, NEVER, pc);
  self->locks_held += !error;
  return error;
}

/* Tries a lock until it is had, or once if the flags have TRIED. */
static int acquire(volatile void *lock, int (*try)(void *), unsigned flags, clockid_t clock, moment until, uintptr_t pc) {
  int error;
  if (is_planning) return in_program(pc) || flags & FOR_CONDITION ? lock_in_plan(lock, flags, pc) : 0;
  yield_if_ahead(0);
  if (is_driven && (in_program(pc) || flags & FOR_CONDITION)) return acquire_driven(lock, try, flags, clock, until, pc);
  while ((error = try((void *)lock)) == EBUSY && !(flags & TRIED))
    if (!block_until((void *)lock, clock, until, pc)) return ETIMEDOUT;
  if (error) return error;
  self->locks_held++;
  /* The locks of prebuilt libraries guard accesses that are not recorded. */
  if (!is_driven && (in_program(pc) || flags & FOR_CONDITION)) put_lock(LOCK, lock, flags, pc);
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
    if (in_plan()) return in_program(CALLER) ? unlock_in_plan(lock, CALLER) : 0; \
    pause_stretch();                                    \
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

static unsigned notifications;

/* A wait ends a section, and another begins after it. */
static int await_signal(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock, moment until, uintptr_t pc) {
  if (!observed()) return 0;
  pause_stretch();
  unsigned known = notifications;
  int error = is_planning ? unlock_in_plan(mutex, pc) : released(mutex, FOR_CONDITION, REAL(pthread_mutex_unlock)(mutex), pc);
  if (error) return error;
  put_obstacle(WAITS_FOR_THREAD);
  /* Others run while an elided section commits. A wake-up may be spurious, but must not be lost. */
  int woken = known != notifications || block_until(condition, clock, until, pc);
  if (woken && self->woken_by) put_about(WOKEN, condition, 0, self->woken_by, pc);
  return acquire(mutex, (void *)REAL(pthread_mutex_trylock), FOR_CONDITION, 0, NULL, pc) ?: woken ? 0 : ETIMEDOUT;
}

static void notify_now(void *condition, int most) {
  notifications++;
  wake(condition, most, 0);
}

static int notify(pthread_cond_t *condition, int most, uintptr_t pc) {
  if (!has_turn() || defer(notify_now, condition, most)) return 0;
  pause_stretch();
  notifications++;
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
