/* Uses each of STAMP's macros, as its programs do. */
#include <pthread.h>
#include <string.h>
#include "tm.h"

enum { THREADS = 4, ROUNDS = 5, WORDS = 512 };
long table[WORDS] __attribute__((aligned(128)));
struct { char before[56]; struct { long low, high; } pair; } astride __attribute__((aligned(128)));
struct { long number; void *pointer; float ratio; } shared;
volatile long outside;

TM_CALLABLE static void update(TM_ARGDECL long by) {
  long number;
  void *pointer;
  float ratio;
  TM_LOCAL_WRITE(number, TM_SHARED_READ(shared.number) + by);
  TM_LOCAL_WRITE_P(pointer, TM_SHARED_READ_P(shared.pointer));
  TM_LOCAL_WRITE_F(ratio, TM_SHARED_READ_F(shared.ratio) + 0.5f);
  TM_FREE(pointer);
  TM_SHARED_WRITE(shared.number, number);
  TM_SHARED_WRITE_P(shared.pointer, TM_MALLOC(8));
  TM_SHARED_WRITE_F(shared.ratio, ratio);
  assert(shared.pointer != pointer);
}

TM_CALLABLE static void release_pair(TM_ARGDECL_ALONE) { TM_EARLY_RELEASE(astride.pair); }

/* Copies the table, names the second word of every four, and later writes a line of its own. */
static void *work(void *id) {
  TM_THREAD_ENTER();
  volatile long *copy = (long *)P_MALLOC(sizeof table);
  for (int round = 0; round < ROUNDS; round++) {
    TM_BEGIN();
    memcpy((void *)copy, table, sizeof table);
    for (int i = 1; i < WORDS; i += 4) TM_EARLY_RELEASE(table[i]);
    for (int i = 0; i < 3000; i++) copy[i % WORDS] = i;
    table[(long)id * 64]++;
    TM_END();
  }
  P_FREE((void *)copy);
  TM_THREAD_EXIT();
  return NULL;
}

MAIN(argc, argv) {
  GOTO_REAL();
  long threads = THREADS;
  pthread_t handles[THREADS];
  SIM_GET_NUM_CPU(threads);
  TM_STARTUP(threads);
  P_MEMORY_STARTUP(threads);
  outside = 1;
  TM_PRINT1("before %d\n", IS_IN_SIM());

  GOTO_SIM();
  TM_PRINT1("inside %d\n", IS_IN_SIM());
  TM_BEGIN_RO();
  release_pair(TM_ARG_ALONE);
  TM_END();
  TM_BEGIN();
  update(TM_ARG 1);
  update(TM_ARG 2);
  if (argc > 1 && strcmp(argv[1], "restart") == 0) TM_RESTART();
  TM_END();
#if defined(HTM) && defined(SIMULATOR)
  for (long i = 0; i < threads; i++) pthread_create(&handles[i], NULL, work, (void *)i);
  for (long i = 0; i < threads; i++) pthread_join(handles[i], NULL);
#endif
  GOTO_REAL();

  outside = 2;
  TM_PRINT1("after %d\n", IS_IN_SIM());
  TM_PRINT0("found");
  TM_PRINT2(" %ld %.1f", shared.number, shared.ratio);
  TM_PRINT3(" %ld %ld %ld", table[0], table[64], table[1]);
  TM_PRINTF("\n");
  TM_SHUTDOWN();
  P_MEMORY_SHUTDOWN();
  MAIN_RETURN(0);
}
