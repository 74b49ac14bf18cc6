/*
 * The macro interface of the STAMP benchmarks, for `trace cc`. With `-include htm-trace-stamp.h` it takes the place of
 * a program's own tm.h. All is macros, so that sites name the program's lines. See docs/guides/recording-c.md.
 */
#ifndef HTM_TRACE_STAMP_H
#define HTM_TRACE_STAMP_H

#ifndef HTM_TRACE
#error "This header records nothing under a plain compiler. Compile with trace cc."
#endif
#ifdef TM_H
#error "Another tm.h came first. Give the compiler -include htm-trace-stamp.h, which replaces it."
#endif
/* The guard of STAMP's tm.h, which is then skipped. */
#define TM_H 1

/* Without HTM, each of genome's threads does all the work. */
#ifndef HTM
#define HTM 1
#endif
/* As in STAMP's own builds for an HTM. Its barriers are then pthread barriers, whose order a trace keeps. */
#ifndef SIMULATOR
#define SIMULATOR 1
#endif

#include <assert.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "htm-trace.h"

/* The program. It takes its number of threads from its own arguments. */
#define MAIN(count, values) int main(int count, char **values)
#define MAIN_RETURN(status) return (status)
#define SIM_GET_NUM_CPU(variable) ((void)0)
#define TM_PRINTF printf
#define TM_PRINT0 printf
#define TM_PRINT1 printf
#define TM_PRINT2 printf
#define TM_PRINT3 printf

/* The simulated part is the region of interest. The flag changes outside it, and so stays out of the trace. */
__attribute__((weak)) int htm_trace_in_simulation;
#define IS_IN_SIM() (htm_trace_in_simulation != 0)
#define GOTO_SIM()               \
  do {                           \
    htm_trace_in_simulation = 1; \
    HTM_ROI_BEGIN();             \
  } while (0)
#define GOTO_REAL()              \
  do {                           \
    HTM_ROI_END();               \
    htm_trace_in_simulation = 0; \
  } while (0)

/* Hardware needs no set-up, no descriptor and no second version of a function. */
#define TM_STARTUP(threads) ((void)0)
#define TM_SHUTDOWN() ((void)0)
#define TM_THREAD_ENTER() ((void)0)
#define TM_THREAD_EXIT() ((void)0)
#define TM_ARG
#define TM_ARG_ALONE
#define TM_ARGDECL
#define TM_ARGDECL_ALONE
#define TM_CALLABLE

/*
 * Each thread has its own arena. Nothing is freed, as in STAMP's own builds for an HTM: a block that passed to another
 * thread would make unrelated transactions conflict in a replay.
 */
#define P_MEMORY_STARTUP(threads) ((void)0)
#define P_MEMORY_SHUTDOWN() ((void)0)
#define P_MALLOC(size) malloc(size)
#define P_FREE(block) ((void)(block))
#define TM_MALLOC(size) P_MALLOC(size)
#define TM_FREE(block) P_FREE(block)

#ifdef __cplusplus
extern "C"
#endif
__attribute__((noreturn)) void htm_trace_restart(void);

#define TM_BEGIN() HTM_BEGIN()
#define TM_BEGIN_RO() TM_BEGIN()
#define TM_END() HTM_COMMIT()
#define TM_RESTART() htm_trace_restart()

/* Code for this interface names one word and expects its whole line to leave the read set. */
#ifndef HTM_RELEASE_LINE
#define HTM_RELEASE_LINE 64
#endif
#if HTM_RELEASE_LINE < 1 || (HTM_RELEASE_LINE) & ((HTM_RELEASE_LINE) - 1)
#error "HTM_RELEASE_LINE is a line's size in bytes, and must be a power of two."
#endif
#define TM_EARLY_RELEASE(variable)                                                   \
  do {                                                                               \
    uintptr_t htm_at_ = (uintptr_t)&(variable), htm_mask_ = (HTM_RELEASE_LINE) - 1;  \
    uintptr_t htm_first_ = htm_at_ & ~htm_mask_;                                     \
    uintptr_t htm_last_ = (htm_at_ + sizeof(variable) - 1) | htm_mask_;              \
    HTM_RELEASE((const void *)htm_first_, htm_last_ - htm_first_ + 1);               \
  } while (0)

/* The compiler instruments every access, marked or not. */
#define TM_SHARED_READ(variable) (variable)
#define TM_SHARED_READ_P(variable) (variable)
#define TM_SHARED_READ_F(variable) (variable)
#define TM_SHARED_WRITE(variable, value) ((variable) = (value))
#define TM_SHARED_WRITE_P(variable, value) ((variable) = (value))
#define TM_SHARED_WRITE_F(variable, value) ((variable) = (value))
#define TM_LOCAL_WRITE(variable, value) ((variable) = (value))
#define TM_LOCAL_WRITE_P(variable, value) ((variable) = (value))
#define TM_LOCAL_WRITE_F(variable, value) ((variable) = (value))

#endif
