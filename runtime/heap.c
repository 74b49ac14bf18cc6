/* Which call allocated each byte. Whole pages have one entry, so that a large block costs little. */

enum { GRAIN = 16, PAGE = 4096, ZONE = 1 << 28, ZONES = 1 << 20 };
static struct zone { uint32_t pages[ZONE / PAGE], grains[ZONE / GRAIN]; } *zones[ZONES];

static inline uint32_t allocation_at(uintptr_t address) {
  struct zone *zone = zones[address / ZONE % ZONES];
  return zone ? zone->pages[address % ZONE / PAGE] ?: zone->grains[address % ZONE / GRAIN] : 0;
}

static void mark(void *block, uint32_t site) {
  for (uintptr_t at = (uintptr_t)block, end = at + malloc_usable_size(block); at < end;) {
    struct zone **zone = &zones[at / ZONE % ZONES];
    if (!*zone) *zone = mmap(NULL, sizeof **zone, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (*zone == MAP_FAILED) fail(0, "memory ran out");
    int whole = at % PAGE == 0 && end - at >= PAGE;
    if (whole) (*zone)->pages[at % ZONE / PAGE] = site;
    else (*zone)->grains[at % ZONE / GRAIN] = site;
    at += whole ? PAGE : GRAIN;
  }
}

static void touch_range(enum kind kind, const volatile void *pointer, size_t size, uintptr_t pc);
static inline int in_transaction(void) { return has_turn() && self->depth; }
/* In a transaction, or in what may become one. */
static inline int in_section(void) { return has_turn() && (self->depth || self->locks_held); }

static void put_block(enum kind kind, void *block) {
  size_t size = malloc_usable_size(block);
  if (in_region) put_event(about(kind, block, 0, size < UINT32_MAX ? size : UINT32_MAX, 0));
}

static void *named(void *block, uintptr_t pc) {
  if (block && has_turn()) mark(block, in_program(pc) ? site_with_callers(pc) : site_at(pc));
  return block;
}

static void *allocated(void *block, uintptr_t pc) {
  if (!block || !has_turn()) return block;
  log_allocation(block);
  put_block(ALLOCATE, named(block, pc));
  return block;
}

static void *forgotten(void *block) {
  if (!block || !has_turn()) return block;
  put_changes();
  settle_values();
  put_block(FREE, block);
  mark(block, 0);
  return block;
}

void *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t), __libc_free(void *);

static void *new_block(size_t size) { return in_plan() ? planned_block(0, size) : __libc_malloc(size); }
static void *new_aligned(size_t to, size_t size) { return in_plan() ? planned_block(to, size) : __libc_memalign(to, size); }
static void free_now(void *block, int unused) { free(block); }

/* Weak, so that a program may bring its own allocator. */
#define WEAK __attribute__((weak))
WEAK void *malloc(size_t size) { return allocated(new_block(size), CALLER); }
WEAK void *calloc(size_t count, size_t size) {
  size_t bytes;
  int is_planned = in_plan() && !__builtin_mul_overflow(count, size, &bytes);
  void *block = allocated(is_planned ? new_block(bytes) : __libc_calloc(count, size), CALLER);
  if (block && in_section()) touch_range(WRITE, block, count * size, CALLER);
  if (block && is_planned) __real_memset(block, 0, bytes);
  return block;
}
WEAK void *realloc(void *old, size_t size) {
  if (!old) return allocated(new_block(size), CALLER);
  if (!in_section()) return allocated(__libc_realloc(forgotten(old), size), CALLER);
  /* A transaction makes the copy in the open, and leaves the old block whole for an undo. */
  size_t used = malloc_usable_size(old);
  if (size && size <= used) return named(old, CALLER);
  void *block = size ? allocated(new_block(size), CALLER) : NULL;
  if (size && !block) return NULL;
  if (block) {
    touch_range(READ, old, used, CALLER);
    touch_range(WRITE, block, used, CALLER);
    __real_memcpy(block, old, used);
  }
  free(old);
  return block;
}
WEAK void *memalign(size_t to, size_t size) { return allocated(new_aligned(to, size), CALLER); }
WEAK void *aligned_alloc(size_t to, size_t size) { return allocated(new_aligned(to, size), CALLER); }
WEAK void free(void *block) {
  if (block && !defer(free_now, block, 0) && !defer_free(block)) __libc_free(forgotten(block));
}
WEAK int posix_memalign(void **block, size_t to, size_t size) {
  if (to < sizeof(void *) || to & (to - 1)) return EINVAL;
  if (has_turn() && !on_own_stack(block)) touch_range(WRITE, block, sizeof *block, CALLER);
  return (*block = allocated(new_aligned(to, size), CALLER)) ? 0 : ENOMEM;
}

static void irrevocable(uintptr_t pc);

WEAK int munmap(void *start, size_t size) {
  if (in_program(CALLER)) irrevocable(CALLER);
  if (has_turn()) settle_values();
  return REAL(syscall)(SYS_munmap, start, size);
}

/* C++'s new. The library's own version would hide the caller, and is left to handle failure. */
#define NEW(name, parameters, arguments, allocate)                                 \
  WEAK void *name parameters {                                                     \
    void *block = allocate;                                                        \
    return !block ? REAL(name) arguments : allocation_at((uintptr_t)block) ? named(block, CALLER) : block; \
  }
NEW(_Znwm, (size_t size), (size), malloc(size))
NEW(_Znam, (size_t size), (size), _Znwm(size))
NEW(_ZnwmSt11align_val_t, (size_t size, size_t to), (size, to), aligned_alloc(to, size))
NEW(_ZnamSt11align_val_t, (size_t size, size_t to), (size, to), _ZnwmSt11align_val_t(size, to))
