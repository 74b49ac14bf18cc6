/*
 * The runtime that `trace cc` links into a program. It is one translation unit, so that its own names stay static.
 * Only one thread runs at a time, so nothing here needs a lock.
 */
#define _GNU_SOURCE
#include <alloca.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <linux/futex.h>
#include <malloc.h>
#include <pthread.h>
#include <semaphore.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>
#ifdef __x86_64__
#include <cpuid.h>
#endif

#include "include/htm-trace.h"
#include "link-advice.h"

#define CALLER ((uintptr_t)__builtin_return_address(0))
/* The C library's own version of a function that is replaced here. */
#define REAL(name)                                       \
  ({                                                     \
    static __typeof__(name) *real;                       \
    real ? real : (real = dlsym(RTLD_NEXT, #name));      \
  })

/* The same, for those that the linker wraps. */
void *__real_memcpy(void *, const void *, size_t);
void *__real_memset(void *, int, size_t);
int __real_memcmp(const void *, const void *, size_t), __real_strcmp(const char *, const char *);
size_t __real_strlen(const char *);
void *__libc_malloc(size_t), *__libc_memalign(size_t, size_t);

enum { MAX_THREADS = 128, CALLS_KEPT = 256, REPORTS_KEPT = 8, WRITES_KEPT = 16 };
enum state { UNUSED, READY, BLOCKED, ENDED, JOINED };

struct thread {
  enum state state;
  int turn; /* the futex on which it is parked */
  uint64_t clock, gap; /* estimated instructions: in all, and since its last event */
  int depth, began_with_rtm, locks_held;
  struct written { const volatile void *address; unsigned size; int64_t old; } written[WRITES_KEPT]; /* under a lock */
  unsigned written_count;
  uint32_t woken_by, end_token; /* tokens: of what started or last woke it, and of its end */
  uint32_t barrier_site;
  uint64_t idle_until; /* up to this clock, it has done nothing that a barrier of others need leave free */
  const void *awaited;
  int meets_all; /* what it awaits is a barrier of all of a live run's threads */
  const volatile void *wanted; /* a lock that it has asked the engine for */
  const volatile void *in_flight; /* an atomic word that it has written, and the engine has not yet */
  uint64_t deadline, ticket;
  int timed_out;
  int64_t time_offset; /* native nanoseconds less its clock */
  uint64_t expiry; /* the native time at which its wait ends */
  struct { struct timespec until; uint64_t expiry; } last_limit;
  pthread_t handle;
  void *(*start)(void *), *argument;
  int exit_rounds;
  unsigned calls;
  uintptr_t callers[CALLS_KEPT], library_caller;
  char *stack_top;
  /* The accesses that the compiler has reported in this basic block. */
  struct report { uintptr_t start, end; unsigned kind; } recent[REPORTS_KEPT];
  unsigned reports;
};

static struct thread threads[MAX_THREADS], *running;
static __thread struct thread *self;
static int thread_count = 1, elide_locks, in_region;
/* Of a live run: the engine says which thread runs, and that thread is in a plan. */
static int is_driven, is_planning;

/* False before start-up, after exit, and in a signal handler on a parked thread. */
static inline int has_turn(void) { return self && self == running; }

/* Defined by an object that can call _xabort, and by one whose assembly got no hooks. */
extern const char htm_trace_may_abort[] __attribute__((weak)), htm_trace_lacks_hooks[] __attribute__((weak));

static inline int on_own_stack(const volatile void *address) {
  return (char *)address >= (char *)__builtin_frame_address(0) && (char *)address < self->stack_top;
}

#include "log.c"
#include "stream.c"
#include "order.c"
#include "scheduler.c"
#include "timeouts.c"
#include "undo.c"
#include "turns.c"
#include "plans.c"
#include "heap.c"
#include "accesses.c"
#include "strings.c"
#include "transactions.c"
#include "output.c"
#ifdef __x86_64__
#include "hooks.c"
#endif
#include "threads.c"
#include "locks.c"
#include "waits.c"
#include "process.c"
