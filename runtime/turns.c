/*
 * In a live run's region of interest, the engine says which thread runs. That thread answers with its records, a STOP
 * and the values of its accesses, and then reads the next command. src/record/native/live/ is the other end.
 */

enum command_kind { RUN, PLAN, ELIDE, STORE, PUBLISH, LEAVE };
enum stop { PAUSED, AT_LOCK, WAITING, AT_BARRIER, REGION_ENDS, PLANNED, ABORTS, FAULTS, CUT };
/* A stretch ends at the first basic block after so many accesses or instructions. */
enum { STRETCH_ACCESSES = 256, STRETCH_INSTRUCTIONS = 4000, LONGEST_POLL = 8 };

/* `value` is the place of a STORE, or the length of the bytes that follow a PLAN. */
struct command { uint32_t kind, thread, value, is_irrevocable; };
struct unsettled { const void *address; uint32_t size, place; };

static struct {
  int input, cores;
  struct command commands[MAX_THREADS]; /* what each thread was given the turn for */
  struct log values, before, seen, unsettled;
  unsigned accesses, writes;
  uint64_t since; /* the running thread's clock when it got the turn */
} live = {.input = -1};

static void store_writes(struct thread *thread, uint32_t place);
static void publish_writes(struct thread *thread);

static void *room_in(struct log *log, size_t items, size_t item_size) {
  return extend(log, items, item_size) ?: (fail(0, "a transaction does not seem to end"), NULL);
}

static void receive(void *to, size_t size) {
  static char bytes[4096];
  static long at, end;
  while (size) {
    if (at == end) at = 0, end = REAL(syscall)(SYS_read, live.input, bytes, sizeof bytes);
    if (end == 0 || (end < 0 && errno != EINTR)) _exit(1);
    if (end < 0) end = 0;
    size_t piece = size < (size_t)(end - at) ? size : (size_t)(end - at);
    __real_memcpy(to, bytes + at, piece);
    to = (char *)to + piece, at += piece, size -= piece;
  }
}

/* Returns the access's place. A write's value is filled in later. */
static uint32_t add_value(const void *bytes, unsigned size) {
  __real_memcpy(room_in(&live.values, size, 1), bytes, size);
  __real_memcpy(room_in(&live.before, size, 1), bytes, size);
  live.accesses++;
  return live.values.count - size;
}

static void settle_later(const void *address, unsigned size, uint32_t place) {
  *(struct unsettled *)room_in(&live.unsettled, 1, sizeof(struct unsettled)) = (struct unsettled){address, size, place};
  live.writes++;
}

/* A hook comes before its write, so the value is fetched afterwards, and before anything might unmap it. */
static void settle_values(void) {
  for (struct unsettled *w = live.unsettled.items; live.unsettled.count; live.unsettled.count--, w++)
    __real_memcpy((char *)live.values.items + w->place, w->address, w->size);
}

static void answer(enum stop stop, uint64_t state) {
  size_t size = live.values.count;
  settle_values();
  put((struct record){STOP, .size = stop, .gap = size, .address = state});
  /* One write is enough for most answers. */
  size_t used = buffered * sizeof *buffer;
  if (used + 2 * size <= sizeof buffer) {
    __real_memcpy((char *)buffer + used, live.values.items, size);
    __real_memcpy((char *)buffer + used + size, live.before.items, size);
    send_bytes(buffer, used + 2 * size);
  } else {
    send_bytes(buffer, used);
    send_bytes(live.values.items, size);
    send_bytes(live.before.items, size);
  }
  buffered = live.values.count = live.before.count = live.accesses = live.writes = 0;
}

static enum stop hindrance_of(const struct thread *t) { return t->state == BLOCKED && t->meets_all ? AT_BARRIER : WAITING; }

/* Obeys commands until one is for a thread that can run, and returns that thread. */
static struct thread *serve(void) {
  for (struct command command;;) {
    receive(&command, sizeof command);
    struct thread *t = &threads[command.thread];
    if (command.kind == STORE) store_writes(t, command.value);
    else if (command.kind == PUBLISH) publish_writes(t);
    else if (due(t) == NEVER) answer(hindrance_of(t), 0);
    else {
      live.seen.count = 0;
      if (command.kind == PLAN && command.value) receive(room_in(&live.seen, command.value, 1), command.value);
      if (command.kind == LEAVE) is_driven = in_region = horizon = 0;
      live.commands[command.thread] = command;
      live.since = t->clock;
      return t;
    }
  }
}

/* Ends the thread's turn, and returns what its next one is for. That is RUN if the region has ended meanwhile. */
static struct command stop_in(enum stop stop, uint64_t state) {
  int saved = errno;
  struct command *command = &live.commands[self - threads];
  if (stop != PAUSED) self->in_flight = NULL;
  answer(stop, state);
  *command = (struct command){RUN};
  hand_turn(serve());
  self->in_flight = NULL;
  errno = saved;
  return *command;
}

/* A digest of the registers and the stack. A loop that only reads, and leaves it the same, is a spin. */
static __attribute__((noinline)) uint64_t digest_from(const uint64_t *word) {
  uint64_t digest = 1;
  for (; (char *)(word + 1) <= self->stack_top; word++) digest = (digest ^ digest >> 29) * 0xbf58476d1ce4e5b9u + *word;
  return digest;
}

static __attribute__((noinline)) uint64_t digest_of_thread(void) {
  jmp_buf registers = {0};
  _setjmp(registers);
  return (size_t)(self->stack_top - (char *)registers) < LOG_LIMIT ? digest_from((uint64_t *)registers) : 0;
}

/* Lets the engine catch up, so that what comes next happens at its simulated time. */
static void pause_stretch(void) {
  if (!is_driven || !has_turn() || self->depth || self->clock == live.since) return;
  settle_gap();
  stop_in(PAUSED, !live.writes && live.accesses && live.accesses <= LONGEST_POLL ? digest_of_thread() : 0);
}

static int is_in_flight(const volatile void *word) {
  for (struct thread *t = threads; t < threads + thread_count; t++)
    if (t != self && t->in_flight == word) return 1;
  return 0;
}

/* Comes before an atomic or volatile write. Those of one word take turns, so that the engine sees them in their order. */
static void pause_to_write(const volatile void *word) {
  enum { FIRST_SLICE = 8, SLICES_TO_DOUBLE = 4 };
  pause_stretch();
  if (!is_driven || !has_turn() || self->depth) return;
  for (uint64_t since = self->clock; is_driven && is_in_flight(word); pause_stretch()) {
    uint64_t slice = FIRST_SLICE + (self->clock - since) / SLICES_TO_DOUBLE;
    self->gap += slice;
    self->clock += slice;
  }
  if (!is_driven) return;
  self->in_flight = word;
  live.accesses = STRETCH_ACCESSES;
}

/* A wait with a time limit passes in slices of work, which grow as it lasts. */
static void wait_driven(uint64_t waited) {
  enum { FIRST_SLICE = 200, SLICES_TO_DOUBLE = 32 };
  if (self->deadline == NEVER) return (void)stop_in(hindrance_of(self), 0);
  uint64_t now = self->awaited ? native_time(self) : self->clock, end = self->awaited ? self->expiry : self->deadline;
  if (now >= end) return self->timed_out = 1, make_ready(self, self->clock, self->expiry);
  uint64_t slice = FIRST_SLICE + waited / SLICES_TO_DOUBLE;
  if (slice > end - now) slice = end - now;
  if (waited > FIRST_SLICE * 2) remark(TIMED_WAIT);
  self->gap += slice;
  self->clock += slice;
  settle_gap();
  stop_in(PAUSED, 0);
}

static void enter_driven(void) {
  is_driven = in_region = 1;
  stop_in(PAUSED, 0);
}

/* Returns once the other threads have no attempt open. The runtime's own scheduler then takes over. */
static void leave_driven(void) {
  settle_gap();
  stop_in(REGION_ENDS, 0);
}
