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
#include <signal.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "include/htm-trace.h"
#include "link-advice.h"

#define CALLER ((uintptr_t)__builtin_return_address(0))
/* The C library's own version of a function that is replaced here. */
#define REAL(name)                                       \
  ({                                                     \
    static __typeof__(name) *real;                       \
    real ? real : (real = dlsym(RTLD_NEXT, #name));      \
  })

enum { MAX_THREADS = 128, CALLS_KEPT = 256 };
enum state { UNUSED, READY, BLOCKED, ENDED, JOINED };

struct thread {
  enum state state;
  int turn; /* the futex on which it is parked */
  uint64_t clock, gap; /* estimated instructions: in all, and since its last event */
  int depth, locks_held;
  const void *awaited;
  uint64_t deadline, ticket;
  int timed_out;
  uint64_t created_in; /* the phase */
  pthread_t handle;
  void *(*start)(void *), *argument;
  int exit_rounds;
  unsigned calls;
  uintptr_t callers[CALLS_KEPT];
};

static struct thread threads[MAX_THREADS], *running;
static __thread struct thread *self;
static int thread_count = 1, elide_locks, in_region;

/* False before start-up, after exit, and in a signal handler on a parked thread. */
static inline int has_turn(void) { return self && self == running; }

#include "stream.c"
#include "scheduler.c"
#include "heap.c"
#include "accesses.c"
#include "transactions.c"
#include "threads.c"
#include "waits.c"
#include "process.c"
