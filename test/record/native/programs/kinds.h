/* Runs `exercise` on a global and on mapped memory, and prints where they are. Each kind of access has its own field. */
#include <stdio.h>
#include <sys/mman.h>

#define OPAQUE __attribute__((noipa))
#define FIELD __attribute__((aligned(256)))
#define MAIN                                                                                             \
  struct shared global;                                                                                  \
  int main(void) {                                                                                       \
    void *mapped = mmap(0, sizeof global, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);   \
    long sum = exercise(&global) + exercise((struct shared *)mapped);                                    \
    printf("{\"starts\":[%lu,%lu],\"size\":%zu,\"texts\":%zu,\"sum\":%ld}\n", (unsigned long)&global,    \
           (unsigned long)mapped, sizeof global, __builtin_offsetof(struct shared, texts), sum);         \
    return 0;                                                                                            \
  }
