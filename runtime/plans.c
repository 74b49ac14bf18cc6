/*
 * A plan is one run of a transaction's body in a live run. It writes in place, and at its end swaps the old bytes back,
 * which leaves a redo log. Its thread then waits below all frames that matter, and goes on from the begin or the end.
 */

enum { FORCED_FILTER = 4096, SIGNAL_STACK = 1 << 17, RUNAWAY = 1000000 };
#define LONGEST_BODY 4000000000u

/* What a read is forced to find has this place. It is undone, but never redone. */
#define FORCED UINT32_MAX
struct write { char *address; uint32_t place; uint8_t size; char other[LOGGED_BYTES]; };
/* What uninstrumented code did to the stack. Other threads may own the bytes beside it. */
struct stack_word { uint64_t *address, value, mask; };
struct forced_byte { char *address, real; };
struct block { void *address; size_t size, alignment; int is_used; };
/* What waits for the commit. */
struct deed { void (*act)(void *, int); void *object; int number; };

static struct plan {
  jmp_buf begin, end;
  char *low; /* the stack from here up outlives the begin */
  struct log writes, stack_words, blocks, deeds;
  uint32_t stored; /* writes before this place are in memory already */
  enum stop outcome;
  int is_irrevocable, has_called_kernel, locks, elided, restarts;
  const char *unseen;
  uintptr_t unseen_pc;
  struct { uint64_t gap; unsigned calls; uintptr_t callers[CALLS_KEPT]; int error_number; } at_begin;
} plans[MAX_THREADS];

/* Of the plan that is running. */
static struct {
  struct log stack, forced;
  uint8_t may_be_forced[FORCED_FILTER];
  uint32_t first_place;
  uintptr_t touching; /* the access whose bytes are being fetched, to blame for a crash */
  uint64_t began, limit, longest;
} body;

static inline struct plan *own_plan(void) { return &plans[self - threads]; }
static inline int in_plan(void) { return is_planning && has_turn(); }

/* In the part that outlives the begin. */
static int is_on_stack(const struct thread *t, const char *address) { return address >= plans[t - threads].low && address < t->stack_top; }
static int is_in_body_frames(const char *address) { return address < own_plan()->low && on_own_stack(address); }

static void log_planned(char *address, unsigned size, uint32_t place) {
  struct write write = {address, place, size};
  __real_memcpy(write.other, address, size);
  *(struct write *)room_in(&own_plan()->writes, 1, sizeof write) = write;
}

static uint8_t *filter_of(const char *address) { return &body.may_be_forced[(uintptr_t)address / LOGGED_BYTES % FORCED_FILTER]; }

/* Forgets the forced bytes of a range, and puts their real values in a copy of it. */
static void unforce(char *address, unsigned size, char *bytes) {
  if (!body.forced.count || !(*filter_of(address) || *filter_of(address + size - 1))) return;
  struct forced_byte *forced = body.forced.items;
  for (size_t i = body.forced.count; i--;) {
    if (forced[i].address < address || forced[i].address >= address + size) continue;
    bytes[forced[i].address - address] = forced[i].real;
    forced[i] = forced[--body.forced.count];
  }
}

/* Makes memory hold what a read is to get: what the engine says that it saw, or else what is really there. */
static void prepare_read(char *address, unsigned size, char *bytes) {
  size_t place = live.values.count - body.first_place;
  unforce(address, size, bytes);
  for (unsigned i = 0; i < size && place + i < live.seen.count; i++) {
    char seen = ((char *)live.seen.items)[place + i];
    if (seen == bytes[i]) continue;
    *(struct forced_byte *)room_in(&body.forced, 1, sizeof(struct forced_byte)) = (struct forced_byte){address + i, bytes[i]};
    *filter_of(address + i) = 1;
    bytes[i] = seen;
  }
  if (!__real_memcmp(address, bytes, size)) return;
  if (!is_in_body_frames(address)) log_planned(address, size, FORCED);
  __real_memcpy(address, bytes, size);
}

/* Comes before an access's event, so that a bad address leaves neither an event nor a value. */
static void note_value(enum kind kind, char *address, unsigned size, uintptr_t pc) {
  char bytes[LOGGED_BYTES];
  body.touching = pc;
  __real_memcpy(bytes, address, size);
  body.touching = 0;
  if (is_planning && kind == READ) prepare_read(address, size, bytes);
  if (is_planning && kind == WRITE) unforce(address, size, bytes);
  if (is_planning && kind == WRITE && !is_in_body_frames(address)) log_planned(address, size, live.values.count - body.first_place);
  uint32_t place = add_value(bytes, size);
  /* By the end of a plan, a frame may have been used again. */
  if (kind == WRITE && (!is_planning || on_own_stack(address))) settle_later(address, size, place);
}

/* Going backwards, each write finds in memory just what it wrote. */
static void take_writes_back(struct plan *plan) {
  for (struct write *first = plan->writes.items, *w = first + plan->writes.count; w-- > first;) {
    char written[LOGGED_BYTES];
    __real_memcpy(written, w->address, w->size);
    /* A write that crashed has changed nothing, and would crash again. */
    if (__real_memcmp(written, w->other, w->size)) __real_memcpy(w->address, w->other, w->size);
    __real_memcpy(w->other, written, w->size);
    if (w->place != FORCED && !is_on_stack(self, w->address)) __real_memcpy((char *)live.values.items + body.first_place + w->place, written, w->size);
  }
}

static void take_stack_back(struct plan *plan) {
  uint64_t *word = (uint64_t *)plan->low, *old = body.stack.items;
  for (size_t i = 0; i < body.stack.count; i++) {
    if (word[i] == old[i]) continue;
    uint64_t mask = 0;
    for (uint64_t byte = 0xff; byte; byte <<= 8) mask |= (word[i] ^ old[i]) & byte ? byte : 0;
    *(struct stack_word *)room_in(&plan->stack_words, 1, sizeof(struct stack_word)) = (struct stack_word){word + i, word[i], mask};
    word[i] = old[i];
  }
}

/* A section that runs under its lock stores as it goes. */
static void store_writes(struct thread *thread, uint32_t place) {
  struct plan *plan = &plans[thread - threads];
  struct write *writes = plan->writes.items;
  for (size_t i = 0; i < plan->writes.count && (writes[i].place <= place || writes[i].place == FORCED); i++)
    if (writes[i].place >= plan->stored && writes[i].place <= place) __real_memcpy(writes[i].address, writes[i].other, writes[i].size);
  plan->stored = place + 1;
}

static void publish_writes(struct thread *thread) {
  struct plan *plan = &plans[thread - threads];
  for (struct stack_word *w = plan->stack_words.items, *end = w + plan->stack_words.count; w < end; w++)
    *w->address = (*w->address & ~w->mask) | (w->value & w->mask);
  for (struct write *w = plan->writes.items, *end = w + plan->writes.count; w < end; w++)
    if (w->place != FORCED && (w->place >= plan->stored || is_on_stack(thread, w->address))) __real_memcpy(w->address, w->other, w->size);
}

/* A new plan gets the blocks of the earlier ones, so that it repeats their addresses. */
static void *planned_block(size_t alignment, size_t size) {
  struct log *blocks = &own_plan()->blocks;
  for (struct block *b = blocks->items, *end = b + blocks->count; b < end; b++)
    if (!b->is_used && b->size == size && b->alignment == alignment) return b->is_used = 1, b->address;
  void *address = alignment ? __libc_memalign(alignment, size) : __libc_malloc(size);
  if (address) *(struct block *)room_in(blocks, 1, sizeof(struct block)) = (struct block){address, size, alignment, 1};
  return address;
}

/* True if it has been put off until the commit. */
static int defer(void (*act)(void *, int), void *object, int number) {
  if (in_plan()) *(struct deed *)room_in(&own_plan()->deeds, 1, sizeof(struct deed)) = (struct deed){act, object, number};
  return in_plan();
}

static void finish_transaction(struct plan *plan, int has_committed) {
  for (struct block *b = plan->blocks.items, *end = b + plan->blocks.count; b < end; b++)
    if (!has_committed || !b->is_used) free(b->address);
  for (struct deed *d = plan->deeds.items, *end = d + plan->deeds.count; has_committed && d < end; d++) d->act(d->object, d->number);
  plan->blocks.count = 0;
}

static __attribute__((noinline)) _Noreturn void await_verdict(void) {
  struct plan *plan = own_plan();
  is_planning = body.touching = 0;
  take_writes_back(plan);
  take_stack_back(plan);
  struct command command = stop_in(plan->outcome, 0);
  if (command.kind != PLAN && plan->outcome == PLANNED) _longjmp(plan->end, 1);
  if (plan->unseen) report_unseen(plan->unseen, plan->unseen_pc);
  plan->is_irrevocable = command.is_irrevocable;
  if (command.kind == PLAN) plan->outcome = PLANNED;
  _longjmp(plan->begin, 1);
}

static __attribute__((noinline)) _Noreturn void end_plan(enum stop outcome) {
  char *here = __builtin_frame_address(0), *low = own_plan()->low;
  own_plan()->outcome = outcome;
  settle_values();
  /* Get below the frames that are about to be overwritten. */
  char *room = alloca(here > low && here < self->stack_top ? here - low + 64 : 1);
  __asm__ volatile("" : : "r"(room));
  await_verdict();
}

/* The body may have seen values that never stood together, so the engine decides whether this is an error. */
static _Noreturn void fault(uintptr_t pc, const char *reason) {
  uint32_t site = pc ? site_with_callers(pc) : 0;
  put_text(reason);
  put((struct record){FAULT, .site = site});
  end_plan(FAULTS);
}

/* Only an attempt that cannot abort gets past what cannot be undone. */
static void require_irrevocable(void) {
  struct plan *plan = own_plan();
  if (!plan->is_irrevocable) end_plan(CUT);
  plan->has_called_kernel = 1;
}

static void start_signal_stack(void) {
  stack_t stack = {.ss_size = SIGNAL_STACK};
  static void *stacks[MAX_THREADS];
  void **own = &stacks[self - threads];
  stack.ss_sp = *own = *own ?: mmap(NULL, SIGNAL_STACK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  sigaltstack(&stack, NULL);
}

static __attribute__((noinline)) void *stack_pointer(void) { return __builtin_frame_address(0); }

static void start_body(struct plan *plan) {
  if (plan->has_called_kernel) fail(0, "a transaction that had made a system call raced with another thread's write, and cannot run again");
  plan->writes.count = plan->stack_words.count = plan->deeds.count = body.stack.count = body.forced.count = 0;
  plan->locks = plan->elided = plan->restarts = 0;
  plan->unseen = NULL;
  if (!live.seen.count) plan->stored = 0;
  else __real_memset(body.may_be_forced, 0, sizeof body.may_be_forced);
  for (struct block *b = plan->blocks.items, *end = b + plan->blocks.count; b < end; b++) b->is_used = 0;
  size_t words = (self->stack_top - plan->low) / sizeof(uint64_t);
  __real_memcpy(room_in(&body.stack, words, sizeof(uint64_t)), plan->low, words * sizeof(uint64_t));
  body.first_place = live.values.count;
  body.began = self->clock;
  body.limit = self->clock + (live.seen.count ? 2 * body.longest + RUNAWAY : LONGEST_BODY);
  is_planning = 1;
}

/* Returns 0 each time that the body is to run, and 1 if it has aborted itself. The caller may have returned by then. */
static __attribute__((noinline)) int open_plan(uintptr_t pc) {
  static __thread int has_signal_stack;
  struct plan *const plan = own_plan();
  if ((size_t)(self->stack_top - (char *)stack_pointer()) >= LOG_LIMIT) fail(pc, "it begins a transaction on a stack of its own making");
  if (!has_signal_stack) has_signal_stack = 1, start_signal_stack();
  settle_values();
  plan->low = stack_pointer();
  plan->outcome = PLANNED;
  plan->is_irrevocable = plan->has_called_kernel = live.seen.count = 0;
  plan->at_begin.gap = self->gap;
  plan->at_begin.calls = self->calls;
  plan->at_begin.error_number = errno;
  __real_memcpy(plan->at_begin.callers, self->callers, sizeof self->callers);
  if (_setjmp(own_plan()->begin)) {
    self->gap = own_plan()->outcome == PLANNED ? own_plan()->at_begin.gap : 0;
    self->calls = own_plan()->at_begin.calls;
    self->depth = self->began_with_rtm = self->reports = 0;
    errno = own_plan()->at_begin.error_number;
    __real_memcpy(self->callers, own_plan()->at_begin.callers, sizeof self->callers);
    if (own_plan()->outcome != PLANNED) return finish_transaction(own_plan(), 0), 1;
  }
  start_body(own_plan());
  return 0;
}

/* Returns once the transaction has committed. */
static __attribute__((noinline)) void close_plan(uintptr_t pc) {
  if (own_plan()->locks) fault(pc, "a lock outlasts the transaction that took it");
  if (self->clock - body.began > body.longest) body.longest = self->clock - body.began;
  if (!_setjmp(own_plan()->end)) end_plan(PLANNED);
  finish_transaction(own_plan(), 1);
}

/* At each basic block. */
static inline void limit_turn(uintptr_t pc) {
  if (is_planning) settle_values();
  if (is_planning && self->clock > body.limit) fault(pc, "a transaction does not seem to end");
  if (!is_planning && (live.accesses >= STRETCH_ACCESSES || self->clock - live.since >= STRETCH_INSTRUCTIONS)) pause_stretch();
}
