/* What the compiler's instrumentation calls, and the C library's functions that touch the program's data. */

enum { BLOCK_COST = 3, PIECE = 64, SPIN_LIMIT = 1000000 };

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
  if (++blocks % (1 << 20) == 0) {
    put((struct record){ALIVE});
    flush();
  }
  yield_if_ahead(QUANTUM);
}

void __tsan_func_entry(void *caller) {
  if (!observed()) return;
  self->callers[self->calls++ % CALLS_KEPT] = (uintptr_t)caller;
}

void __tsan_func_exit(void) {
  if (has_turn() && self->calls) self->calls--;
}

/* The ranges that the compiler has just reported, by kind. It may go on to copy them with memcpy. */
static struct { const volatile void *address; size_t size; uint64_t clock; } reported[2];

static inline void touch(enum kind kind, const volatile void *pointer, unsigned size, uintptr_t pc) {
  static uintptr_t last, repeats;
  if (!observed()) return;
  uintptr_t address = (uintptr_t)pointer;
  repeats = self->depth && kind == READ && address == last ? repeats + 1 : 0;
  last = address;
  if (repeats == SPIN_LIMIT) fail(pc, "it spins inside a transaction, where no other thread can run");
  event(kind, address, size, in_region ? site_at(pc) : 0, allocation_at(address));
}

static void touch_range(enum kind kind, const volatile void *pointer, size_t size, uintptr_t pc) {
  for (uintptr_t at = (uintptr_t)pointer, piece; size; at += piece, size -= piece) {
    piece = PIECE - at % PIECE < size ? PIECE - at % PIECE : size;
    touch(kind, (void *)at, piece, pc);
  }
}

static void report_range(enum kind kind, const void *address, size_t size, uintptr_t pc) {
  touch_range(kind, address, size, pc);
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
void __tsan_vptr_update(void **address, void *value) { touch(WRITE, address, sizeof value, CALLER); }
void __tsan_atomic_thread_fence(int order) {}
void __tsan_atomic_signal_fence(int order) {}

/* With one thread running, plain operations are atomic. */
#define UPDATE(bits, T, name, result)                                  \
  T __tsan_atomic##bits##_##name(volatile T *at, T value, int order) { \
    touch(READ, at, sizeof(T), CALLER);                                \
    touch(WRITE, at, sizeof(T), CALLER);                               \
    T old = *at;                                                       \
    *at = result;                                                      \
    return old;                                                        \
  }
#define EXCHANGE(bits, T, name)                                                                    \
  int __tsan_atomic##bits##_##name(volatile T *at, T *expected, T value, int order, int failure) { \
    touch(READ, at, sizeof(T), CALLER);                                                            \
    if (*at != *expected) return *expected = *at, 0;                                               \
    touch(WRITE, at, sizeof(T), CALLER);                                                           \
    return *at = value, 1;                                                                         \
  }
#define HOOKS(bytes, bits, T)                                            \
  void __tsan_read##bytes(void *at) { touch(READ, at, bytes, CALLER); }  \
  void __tsan_write##bytes(void *at) { touch(WRITE, at, bytes, CALLER); } \
  T __tsan_atomic##bits##_load(const volatile T *at, int order) {        \
    touch(READ, at, bytes, CALLER);                                      \
    return *at;                                                          \
  }                                                                      \
  void __tsan_atomic##bits##_store(volatile T *at, T value, int order) { \
    touch(WRITE, at, bytes, CALLER);                                     \
    *at = value;                                                         \
  }                                                                      \
  UPDATE(bits, T, exchange, value)                                       \
  UPDATE(bits, T, fetch_add, old + value)                                \
  UPDATE(bits, T, fetch_sub, old - value)                                \
  UPDATE(bits, T, fetch_and, old & value)                                \
  UPDATE(bits, T, fetch_or, old | value)                                 \
  UPDATE(bits, T, fetch_xor, old ^ value)                                \
  UPDATE(bits, T, fetch_nand, ~(old & value))                            \
  EXCHANGE(bits, T, compare_exchange_strong)                             \
  EXCHANGE(bits, T, compare_exchange_weak)
HOOKS(1, 8, uint8_t)
HOOKS(2, 16, uint16_t)
HOOKS(4, 32, uint32_t)
HOOKS(8, 64, uint64_t)
HOOKS(16, 128, unsigned __int128)

/* The linker sends the program's calls here. src/record/native/compile.ts lists the names. */
#define WRAP(type, name, parameters, arguments, effect) \
  type __real_##name parameters;                        \
  type __wrap_##name parameters {                       \
    effect;                                             \
    return __real_##name arguments;                     \
  }

size_t __real_strlen(const char *);

static void touch_compared(const char *a, const char *b, size_t most, int is_text, uintptr_t pc) {
  size_t same = 0;
  while (same < most && a[same] == b[same] && (a[same] || !is_text)) same++;
  touch_range(READ, a, same + (same < most), pc);
  touch_range(READ, b, same + (same < most), pc);
}

WRAP(void *, memcpy, (void *to, const void *from, size_t n), (to, from, n), touch_copy(to, from, n, CALLER))
WRAP(void *, memmove, (void *to, const void *from, size_t n), (to, from, n), touch_copy(to, from, n, CALLER))
WRAP(void *, memset, (void *to, int byte, size_t n), (to, byte, n), touch_copy(to, NULL, n, CALLER))
WRAP(int, memcmp, (const void *a, const void *b, size_t n), (a, b, n), touch_compared(a, b, n, 0, CALLER))
WRAP(int, strcmp, (const char *a, const char *b), (a, b), touch_compared(a, b, SIZE_MAX, 1, CALLER))
WRAP(int, strncmp, (const char *a, const char *b, size_t n), (a, b, n), touch_compared(a, b, n, 1, CALLER))
WRAP(size_t, strlen, (const char *text), (text), touch_range(READ, text, __real_strlen(text) + 1, CALLER))
WRAP(char *, strcpy, (char *to, const char *from), (to, from), touch_copy(to, from, __real_strlen(from) + 1, CALLER))
