/* Marks transactions for `trace record`. `trace cc` finds this header by itself. */
#ifndef HTM_TRACE_H
#define HTM_TRACE_H
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif
void htm_trace_begin(const char *name);
void htm_trace_commit(void);
void htm_trace_release(const volatile void *address, size_t size);
void htm_trace_syscall(void);
void htm_trace_region(int inside);
#ifdef __cplusplus
}
#endif

/* A transaction, named after its source line or by a string literal. */
#define HTM_BEGIN() htm_trace_begin(0)
#define HTM_BEGIN_NAMED(name) htm_trace_begin("" name)
#define HTM_COMMIT() htm_trace_commit()
/* Drops bytes from the read set. */
#define HTM_RELEASE(address, size) htm_trace_release(address, size)
/* Something that cannot be undone happens here. */
#define HTM_SYSCALL() htm_trace_syscall()

/* The region of interest, for all threads. The section tells the runtime at start-up that there is one. */
#define HTM_ROI_BEGIN()                                                   \
  do {                                                                    \
    __asm__(".pushsection htm_trace_roi,\"a\"\n.byte 1\n.popsection");    \
    htm_trace_region(1);                                                  \
  } while (0)
#define HTM_ROI_END() htm_trace_region(0)

#endif
