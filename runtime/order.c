/* What is recorded of the order between threads. src/record/native/sync/ makes the trace's waits and locks from it. */

enum cause { THREAD_START, THREAD_JOIN, PARTIAL_BARRIER, FUTEX };
enum obstacle { CREATES_THREAD, JOINS_THREAD, MEETS_BARRIER, WAITS_FOR_THREAD };
enum lock_flag { SHARED = 1, TRIED = 2, FOR_CONDITION = 4 };

static inline uint32_t allocation_at(uintptr_t address);

/* A record about an object. It has a value in place of a gap. */
static struct record about(enum kind kind, const volatile void *object, unsigned detail, uint32_t value, uint32_t site) {
  uintptr_t address = (uintptr_t)object;
  return (struct record){kind, .size = detail, .gap = value, .site = site, .allocation = allocation_at(address), .address = address};
}

static void put_about(enum kind kind, const volatile void *object, unsigned detail, uint32_t value, uintptr_t pc) {
  settle_gap();
  if (in_region) put_event(about(kind, object, detail, value, pc ? site_with_callers(pc) : 0));
}

/* 0 stands for none: the barrier at the start of a region orders all that came before it. */
static uint32_t new_token(void) {
  static uint32_t tokens;
  return in_region ? ++tokens : 0;
}

static uint32_t put_signal(enum cause cause, const void *object, uintptr_t pc) {
  uint32_t token = new_token();
  put_about(SIGNAL, object, cause, token, pc);
  return token;
}

static void put_wait(uint32_t token, enum cause cause, const void *object, uintptr_t pc) {
  if (token) put_about(WAIT, object, cause, token, pc);
}

/* The thread does what no transaction can, so the locks that it holds cannot be elided. */
static void put_obstacle(enum obstacle obstacle) {
  if (self->locks_held) put_about(OBSTACLE, NULL, obstacle, 0, 0);
}

static int64_t value_at(const volatile void *at, unsigned size) {
  return size == 1 ? *(int8_t *)at : size == 2 ? *(int16_t *)at : size == 4 ? *(int32_t *)at : *(int64_t *)at;
}

static int is_small(int64_t value) { return value > -(1 << 30) && value < 1 << 30; }

/*
 * Says how the words that were written under a lock have changed, which tells a put from a take. It must be called
 * before anything that might unmap them.
 */
static void put_changes(void) {
  for (struct written *w = self->written; w < self->written + self->written_count; w++) {
    int64_t now = value_at(w->address, w->size);
    put_event((struct record){CHANGE, .size = is_small(w->old) && is_small(now), .gap = w->old, .allocation = now,
                              .address = (uintptr_t)w->address});
  }
  self->written_count = 0;
}

/* Comes before a write under a lock. */
static void watch_write(const volatile void *address, unsigned size) {
  if (!in_region || is_driven || size > 8 || size & (size - 1)) return;
  if (self->written_count == WRITES_KEPT) put_changes();
  self->written[self->written_count++] = (struct written){address, size, value_at(address, size)};
}

static void put_lock(enum kind kind, const volatile void *lock, unsigned flags, uintptr_t pc) {
  put_changes();
  self->idle_until = 0;
  event(kind, (uintptr_t)lock, flags, in_region ? site_with_callers(pc) : 0, allocation_at((uintptr_t)lock));
}
