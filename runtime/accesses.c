/* What the compiler's instrumentation calls. */

enum { BLOCK_COST = 3, PIECE = LOGGED_BYTES, SPIN_LIMIT = 1000000 };

static inline void spend(unsigned instructions) {
  self->gap += instructions;
  self->clock += instructions;
}

/* An uninstrumented thread must not pass unseen. */
static inline int observed(void) {
  if (!self && running) fail(0, "it runs a thread that pthread_create did not start");
  return has_turn();
}

void __tsan_init(void) {}

/* Turns end here, between basic blocks, so never between an access's hook and the access. */
void __sanitizer_cov_trace_pc(void) {
  static unsigned blocks;
  if (!observed()) return;
  spend(BLOCK_COST);
  self->reports = 0;
  if (++blocks % (1 << 20) == 0) {
    put((struct record){ALIVE});
    flush();
  }
  if (is_driven) limit_turn(CALLER);
  else yield_if_ahead(QUANTUM);
}

void __tsan_func_entry(void *caller) {
  if (!observed()) return;
  self->callers[self->calls++ % CALLS_KEPT] = (uintptr_t)caller;
}

void __tsan_func_exit(void) {
  if (has_turn() && self->calls) self->calls--;
  if (in_plan()) settle_values();
}

/* The ranges that the compiler has just reported, by kind. It may go on to copy them with memcpy. */
static struct { const volatile void *address; size_t size; uint64_t clock; } reported[2];

static inline void touch_as(unsigned flags, enum kind kind, const volatile void *pointer, unsigned size, uintptr_t pc) {
  static uintptr_t last, repeats;
  if (!observed()) return;
  uintptr_t address = (uintptr_t)pointer;
  repeats = self->depth && kind == READ && address == last ? repeats + 1 : 0;
  last = address;
  if (repeats == SPIN_LIMIT) fail(pc, "it spins inside a transaction, where no other thread can run");
  if (is_driven && kind != RELEASE) note_value(kind, (char *)address, size, pc);
  if (kind == WRITE) log_write(pointer, size);
  if (kind == WRITE && self->locks_held) watch_write(pointer, size);
  event(kind, address, size | flags, in_region ? site_at(pc) : 0, allocation_at(address));
}

static inline void touch(enum kind kind, const volatile void *pointer, unsigned size, uintptr_t pc) {
  touch_as(0, kind, pointer, size, pc);
}

static void touch_range(enum kind kind, const volatile void *pointer, size_t size, uintptr_t pc) {
  for (uintptr_t at = (uintptr_t)pointer, piece; size; at += piece, size -= piece) {
    piece = PIECE - at % PIECE < size ? PIECE - at % PIECE : size;
    touch(kind, (void *)at, piece, pc);
  }
}

/* The hook of the instruction that makes this access is to pass it over. */
static inline void expect(enum kind kind, const void *address, size_t size) {
  if (has_turn()) self->recent[self->reports++ % REPORTS_KEPT] = (struct report){(uintptr_t)address, (uintptr_t)address + size, kind};
}

static inline void report(enum kind kind, const void *address, unsigned size, uintptr_t pc) {
  touch(kind, address, size, pc);
  expect(kind, address, size);
}

static void report_range(enum kind kind, const void *address, size_t size, uintptr_t pc) {
  touch_range(kind, address, size, pc);
  expect(kind, address, size);
  if (!has_turn()) return;
  if (reported[!kind].size == size) reported[!kind].clock = self->clock;
  reported[kind].address = address;
  reported[kind].size = size;
  reported[kind].clock = self->clock;
}

static void touch_copy(void *to, const void *from, size_t size, uintptr_t pc) {
  if (!has_turn()) return;
  uint64_t now = self->clock;
  const void *ends[] = {[READ] = from, [WRITE] = to};
  for (int kind = from ? READ : WRITE; kind <= WRITE; kind++)
    if (reported[kind].address != ends[kind] || reported[kind].size != size || reported[kind].clock != now)
      touch_range(kind, ends[kind], size, pc);
}

void __tsan_read_range(void *address, size_t size) { report_range(READ, address, size, CALLER); }
void __tsan_write_range(void *address, size_t size) { report_range(WRITE, address, size, CALLER); }
void __tsan_vptr_update(void **address, void *value) { report(WRITE, address, sizeof value, CALLER); }
void __tsan_atomic_thread_fence(int order) {}
void __tsan_atomic_signal_fence(int order) {}

static _Noreturn void refuse_hle(uintptr_t pc) {
  fail(pc, "it uses HLE (XACQUIRE and XRELEASE). Mark the section with HTM_BEGIN and HTM_COMMIT, "
           "or use a pthread mutex and record with --elide-locks");
}

static inline void check_order(int order, uintptr_t pc) {
  enum { HLE_ACQUIRE = 1 << 16 };
  if (order & HLE_ACQUIRE) refuse_hle(pc);
}

/* The value that a compare-and-swap expects is nearly always a local, which would natively be in a register. */
static void touch_expected(enum kind kind, void *expected, unsigned size, uintptr_t pc) {
  if (has_turn() && !on_own_stack(expected)) touch(kind, expected, size, pc);
}

#define CHANGE_OF(old, new) (!(new) ? 0 : NONZERO | (!(old) ? OVER_ZERO : (old) == (new) ? SAME : 0))

/* With one thread running, plain operations are atomic. */
#define SWAP(bits, T, name, flags, result)                             \
  T __tsan_atomic##bits##_##name(volatile T *at, T value, int order) { \
    check_order(order, CALLER);                                        \
    pause_to_write(at);                                                \
    touch_as(ATOMIC | UPDATE | flags, READ, at, sizeof(T), CALLER);    \
    T old = *at, new = result;                                         \
    unsigned how = ATOMIC | UPDATE | flags | CHANGE_OF(old, new);      \
    touch_as(how, WRITE, at, sizeof(T), CALLER);                       \
    *at = new;                                                         \
    pause_stretch();                                                   \
    return old;                                                        \
  }
#define EXCHANGE(bits, T, name)                                                                    \
  int __tsan_atomic##bits##_##name(volatile T *at, T *expected, T value, int order, int failure) { \
    check_order(order, CALLER);                                                                    \
    pause_to_write(at);                                                                            \
    touch_expected(READ, expected, sizeof(T), CALLER);                                             \
    touch_as(ATOMIC, READ, at, sizeof(T), CALLER);                                                 \
    if (*at != *expected) touch_expected(WRITE, expected, sizeof(T), CALLER);                      \
    if (*at != *expected) return *expected = *at, 0;                                               \
    touch_as(ATOMIC | CHANGE_OF(*at, value), WRITE, at, sizeof(T), CALLER);                        \
    return *at = value, pause_stretch(), 1;                                                        \
  }
#define HOOKS(bytes, bits, T)                                            \
  void __tsan_read##bytes(void *at) { report(READ, at, bytes, CALLER); } \
  void __tsan_write##bytes(void *at) { report(WRITE, at, bytes, CALLER); } \
  void __tsan_volatile_read##bytes(void *at) { pause_stretch(), report(READ, at, bytes, CALLER); } \
  void __tsan_volatile_write##bytes(void *at) { pause_to_write(at), report(WRITE, at, bytes, CALLER); } \
  T __tsan_atomic##bits##_load(const volatile T *at, int order) {        \
    pause_stretch();                                                     \
    touch_as(ATOMIC, READ, at, bytes, CALLER);                           \
    return *at;                                                          \
  }                                                                      \
  void __tsan_atomic##bits##_store(volatile T *at, T value, int order) { \
    pause_to_write(at);                                                  \
    touch_as(ATOMIC | (value ? NONZERO : 0), WRITE, at, bytes, CALLER);  \
    *at = value;                                                         \
    pause_stretch();                                                     \
  }                                                                      \
  SWAP(bits, T, exchange, 0, value)                                      \
  SWAP(bits, T, fetch_add, ARITHMETIC, old + value)                      \
  SWAP(bits, T, fetch_sub, ARITHMETIC, old - value)                      \
  SWAP(bits, T, fetch_and, ARITHMETIC, old & value)                      \
  SWAP(bits, T, fetch_or, ARITHMETIC, old | value)                       \
  SWAP(bits, T, fetch_xor, ARITHMETIC, old ^ value)                      \
  SWAP(bits, T, fetch_nand, ARITHMETIC, ~(old & value))                  \
  EXCHANGE(bits, T, compare_exchange_strong)                             \
  EXCHANGE(bits, T, compare_exchange_weak)
HOOKS(1, 8, uint8_t)
HOOKS(2, 16, uint16_t)
HOOKS(4, 32, uint32_t)
HOOKS(8, 64, uint64_t)
HOOKS(16, 128, unsigned __int128)
