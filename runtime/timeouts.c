/* Waits that end at a time on one of the host's clocks. */

enum { MS = 1000000 };
typedef const struct timespec *moment;

static int64_t nanoseconds(moment time) {
  return (time->tv_sec < INT32_MAX * 2L ? time->tv_sec : INT32_MAX * 2L) * 1000000000 + time->tv_nsec;
}

/* Rounded up, so that the host's speed seldom shows. */
static int64_t time_left(clockid_t clock, moment until) {
  struct timespec now;
  clock_gettime(clock, &now);
  int64_t left = nanoseconds(until) - nanoseconds(&now);
  return left > 0 ? (left / (10 * MS) + 1) * 10 * MS : 0;
}

/* A wait that is taken up again has what was left of it, however slow the recording has been. */
static uint64_t native_time_left(clockid_t clock, moment until) {
  if (nanoseconds(until) != nanoseconds(&self->last_limit.until)) {
    self->last_limit.until = *until;
    self->last_limit.expiry = native_time(self) + time_left(clock, until);
  }
  return self->last_limit.expiry > native_time(self) ? self->last_limit.expiry - native_time(self) : 0;
}

static int block_until(const void *object, clockid_t clock, moment until, uintptr_t pc) {
  if (!until) return block(object, NEVER, pc);
  int woken = block(object, native_time_left(clock, until), pc);
  /* The program may look at the real clock next. */
  if (!woken) REAL(clock_nanosleep)(clock, TIMER_ABSTIME, until, NULL);
  else if (!time_left(clock, until)) remark(LATE_WAKE_UP);
  return woken;
}
