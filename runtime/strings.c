/* The C library's functions that touch the program's data. */

/* The linker sends the program's calls here. src/record/native/compile.ts lists the names. */
#define WRAP(type, name, parameters, arguments, effect) \
  type __real_##name parameters;                        \
  type __wrap_##name parameters {                       \
    effect;                                             \
    return __real_##name arguments;                     \
  }

size_t __real_strnlen(const char *, size_t);
void *__real_memchr(const void *, int, size_t);

static void touch_compared(const char *a, const char *b, size_t most, int is_text, uintptr_t pc) {
  size_t same = 0;
  while (same < most && a[same] == b[same] && (a[same] || !is_text)) same++;
  touch_range(READ, a, same + (same < most), pc);
  touch_range(READ, b, same + (same < most), pc);
}

/* The bytes of a text that are read, its end included, if no more than `most` may be. */
static size_t extent(const char *text, size_t most) {
  size_t length = __real_strnlen(text, most);
  return length + (length < most);
}

static void touch_searched(const void *start, int byte, size_t most, uintptr_t pc) {
  const char *found = __real_memchr(start, byte, most);
  touch_range(READ, start, found ? (size_t)(found - (char *)start) + 1 : most, pc);
}

static void touch_padded(char *to, const char *from, size_t size, uintptr_t pc) {
  touch_range(READ, from, extent(from, size), pc);
  touch_range(WRITE, to, size, pc);
}

static void touch_appended(char *to, const char *from, size_t most, uintptr_t pc) {
  size_t length = __real_strlen(to);
  touch_range(READ, to, length + 1, pc);
  touch_range(READ, from, extent(from, most), pc);
  touch_range(WRITE, to + length, __real_strnlen(from, most) + 1, pc);
}

/* Under _FORTIFY_SOURCE a function that writes has a twin, which is also told how much room there is. */
#define LIST(...) __VA_ARGS__
#define WRITER(type, name, parameters, arguments, effect) \
  WRAP(type, name, parameters, arguments, effect)         \
  WRAP(type, __##name##_chk, (LIST parameters, size_t room), (LIST arguments, room), effect)

WRITER(void *, memcpy, (void *to, const void *from, size_t n), (to, from, n), touch_copy(to, from, n, CALLER))
WRITER(void *, mempcpy, (void *to, const void *from, size_t n), (to, from, n), touch_copy(to, from, n, CALLER))
WRITER(void *, memmove, (void *to, const void *from, size_t n), (to, from, n), touch_copy(to, from, n, CALLER))
WRITER(void *, memset, (void *to, int byte, size_t n), (to, byte, n), touch_copy(to, NULL, n, CALLER))
WRITER(char *, strcpy, (char *to, const char *from), (to, from), touch_copy(to, from, __real_strlen(from) + 1, CALLER))
WRITER(char *, stpcpy, (char *to, const char *from), (to, from), touch_copy(to, from, __real_strlen(from) + 1, CALLER))
WRITER(char *, strncpy, (char *to, const char *from, size_t n), (to, from, n), touch_padded(to, from, n, CALLER))
WRITER(char *, strcat, (char *to, const char *from), (to, from), touch_appended(to, from, SIZE_MAX, CALLER))
WRITER(char *, strncat, (char *to, const char *from, size_t n), (to, from, n), touch_appended(to, from, n, CALLER))
WRAP(int, memcmp, (const void *a, const void *b, size_t n), (a, b, n), touch_compared(a, b, n, 0, CALLER))
WRAP(int, strcmp, (const char *a, const char *b), (a, b), touch_compared(a, b, SIZE_MAX, 1, CALLER))
WRAP(int, strncmp, (const char *a, const char *b, size_t n), (a, b, n), touch_compared(a, b, n, 1, CALLER))
WRAP(size_t, strlen, (const char *text), (text), touch_range(READ, text, __real_strlen(text) + 1, CALLER))
WRAP(size_t, strnlen, (const char *text, size_t n), (text, n), touch_range(READ, text, extent(text, n), CALLER))
WRAP(void *, memchr, (const void *start, int byte, size_t n), (start, byte, n), touch_searched(start, byte, n, CALLER))
WRAP(char *, strchr, (const char *text, int byte), (text, byte), touch_searched(text, byte, __real_strlen(text) + 1, CALLER))
WRAP(char *, strrchr, (const char *text, int byte), (text, byte), touch_range(READ, text, __real_strlen(text) + 1, CALLER))
