/* The records that go to `trace record`. src/record/native/records.ts describes them. */

enum { STREAM_VERSION = 3, LIVE_VERSION = 1 };
enum kind {
  READ = 0, WRITE = 1, BEGIN = 3, COMMIT = 4, RELEASE = 5, SYSCALL = 6, WORK = 10, /* as in a trace */
  SIGNAL, WAIT, LOCK, UNLOCK,
  NOTIFY = 20, WOKEN, POST, TAKE, ONCE, CHANGE, OBSTACLE, THREAD_END, REGION_END, ALLOCATE, FREE,
  HELLO = 32, TEXT, FRAME, LABEL, PHASE, REMARK = 38, FAILURE, ALIVE, END, UNSEEN,
  STOP, WAKES, FAULT /* of a live run */
};
/* The gaps in these numbers are what earlier versions sent. */
enum remark { RANDOM_ADDRESSES, UNDONE_ATTEMPT = 4, LATE_WAKE_UP, NO_HOOKS, TIMED_WAIT };
/* Added to an access's size. Both halves of an exchange are an UPDATE, and those of a fetch-and-op also ARITHMETIC. */
enum access_flag { ATOMIC = 1 << 8, UPDATE = 1 << 9, ARITHMETIC = 1 << 10 };
/* And to an atomic write that does not leave zero. It tells a spin lock from other words. */
enum value_flag { NONZERO = 1 << 11, OVER_ZERO = 1 << 12, SAME = 1 << 13 };

struct record {
  uint8_t kind, thread;
  uint16_t size;
  uint32_t gap, site, allocation;
  uint64_t address;
};

enum { BUFFERED = 2048, SITE_SLOTS = 1 << 20, SITE_FRAMES = 10 };
static struct record buffer[BUFFERED];
static int buffered, output = -1;
static uintptr_t load_bias;
extern char __executable_start[], etext[];

static int in_program(uintptr_t pc) { return pc >= (uintptr_t)__executable_start && pc < (uintptr_t)etext; }

static void send_bytes(const void *bytes, size_t size) {
  int saved = errno;
  const char *from = bytes, *to = from + size;
  while (output >= 0 && from < to) {
    long written = REAL(syscall)(SYS_write, output, from, to - from);
    if (written >= 0) from += written;
    else if (errno != EINTR) _exit(1);
  }
  errno = saved;
}

static void flush(void) {
  send_bytes(buffer, buffered * sizeof *buffer);
  buffered = 0;
}

static inline void put_for(const struct thread *thread, struct record record) {
  record.thread = thread ? thread - threads : 0;
  buffer[buffered] = record;
  if (++buffered == BUFFERED) flush();
}

static inline void put(struct record record) { put_for(self, record); }

/* Text goes before the record that it belongs to, a byte at a time: there is little of it. */
static void put_text(const char *text) {
  for (; *text; text++) put((struct record){TEXT, .size = (uint8_t)*text});
}

static void remark(enum remark what) {
  if (in_region || what == RANDOM_ADDRESSES || what == NO_HOOKS) put((struct record){REMARK, .size = what});
}

/* The id of a chain of return addresses, innermost first. A new one is announced. */
static uint32_t intern(uint64_t key, uintptr_t pc, unsigned frames, const char *label) {
  static struct { uint64_t key; uint32_t id; } slots[SITE_SLOTS];
  static uint32_t count;
  uint32_t at = key * 0x9e3779b97f4a7c15u >> 44;
  for (; slots[at].id; at = (at + 1) % SITE_SLOTS)
    if (slots[at].key == key) return slots[at].id;
  if (count == SITE_SLOTS / 2) {
    put_text("it has more than 524,288 distinct sites");
    put((struct record){FAILURE});
    flush();
    _exit(1);
  }
  slots[at].key = key;
  slots[at].id = ++count;
  for (unsigned i = 0; i <= frames; i++) {
    uintptr_t frame = i ? self->callers[(self->calls - i) % CALLS_KEPT] : pc;
    if (in_program(frame))
      put((struct record){FRAME, .site = count, .address = frame - 1 - load_bias});
  }
  if (label) {
    put_text(label);
    put((struct record){LABEL, .site = count});
  }
  return count;
}

static inline uint32_t site_at(uintptr_t pc) { return intern(pc, pc, 0, NULL); }

/* With its callers, for what may be reached through a system header: std::mutex, std::vector. */
static uint32_t site_with_callers(uintptr_t pc) {
  unsigned frames = self->calls < SITE_FRAMES ? self->calls : SITE_FRAMES;
  uint64_t key = pc;
  for (unsigned i = 1; i <= frames; i++)
    key = (key ^ key >> 29) * 0xbf58476d1ce4e5b9u + self->callers[(self->calls - i) % CALLS_KEPT];
  return intern(key, pc, frames, NULL);
}

static _Noreturn void fault(uintptr_t pc, const char *reason);

/* `reason` completes "The program cannot be recorded: ". */
static _Noreturn void fail(uintptr_t pc, const char *reason) {
  if (is_planning && has_turn()) fault(pc, reason);
  if (output < 0) dprintf(2, "htm-trace: the program cannot go on: %s.\n", reason);
  uint32_t site = pc && has_turn() ? site_with_callers(pc) : 0;
  put_text(reason);
  put((struct record){FAILURE, .site = site});
  flush();
  fflush_unlocked(stdout);
  _exit(1);
}

/* Names code whose accesses are not recorded, once for each place. */
static void report_unseen(const char *what, uintptr_t pc) {
  static uint8_t is_reported[SITE_SLOTS / 2 + 1];
  if (!in_region || is_reported[site_at(pc)]) return;
  is_reported[site_at(pc)] = 1;
  uint32_t site = site_with_callers(pc);
  put_text(what);
  put((struct record){UNSEEN, .site = site});
}

/* The events of an attempt that may be undone. */
static struct log held;
static int is_holding;

static void hold_events(void) { is_holding = 1; }

static void release_events(void) {
  for (size_t i = 0; i < held.count; i++) put(((struct record *)held.items)[i]);
  held.count = is_holding = 0;
}

/* False if there were too many to hold. */
static int drop_events(void) {
  int were_held = is_holding;
  held.count = is_holding = 0;
  return were_held;
}

static inline void put_event(struct record record) {
  if (is_holding) {
    struct record *place = extend(&held, 1, sizeof record);
    if (place) return (void)(*place = record);
    release_events();
  }
  put(record);
}

static inline void event(enum kind kind, uintptr_t address, unsigned size, uint32_t site, uint32_t allocation) {
  uint64_t gap = self->gap;
  self->gap = 0;
  self->clock++;
  if (kind != READ && kind != WRITE) self->reports = 0;
  if (!in_region) return;
  for (; gap > INT32_MAX; gap -= INT32_MAX) put_event((struct record){WORK, .gap = INT32_MAX});
  put_event((struct record){kind, .size = size, .gap = gap, .site = site, .allocation = allocation, .address = address});
}

/* Records the instructions since the last event, so that they fall before what comes next. */
static void settle_gap(void) {
  if (self->gap) event(WORK, 0, 0, 0, 0);
}

/* How many instructions, outside transactions and locks, count as doing nothing. */
enum { IDLE_WORK = 2000 };

/* All that is recorded so far will be replayed before all that follows. */
static void next_phase(void) {
  settle_gap();
  for (int i = 0; i < thread_count; i++) threads[i].idle_until = threads[i].clock + IDLE_WORK;
  if (in_region) put((struct record){PHASE});
}
