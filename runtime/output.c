/* Output that the C++ library makes for its streams. The program's own calls have a hook, in hooks.c. */

#define OUTPUT(type, name, parameters, arguments)                                    \
  WEAK type name parameters {                                                        \
    if (has_turn()) irrevocable(in_program(CALLER) ? CALLER : self->library_caller); \
    return REAL(name) arguments;                                                     \
  }
OUTPUT(ssize_t, write, (int file, const void *from, size_t n), (file, from, n))
OUTPUT(ssize_t, writev, (int file, const struct iovec *parts, int n), (file, parts, n))
OUTPUT(size_t, fwrite, (const void *from, size_t size, size_t n, FILE *file), (from, size, n, file))
OUTPUT(int, putc, (int byte, FILE *file), (byte, file))
OUTPUT(int, fflush, (FILE *file), (file))
WRAP(ssize_t, read, (int file, void *to, size_t n), (file, to, n), irrevocable(CALLER))
