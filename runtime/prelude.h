/* Comes before every file that `trace cc` compiles. */
#ifndef __ASSEMBLER__
#pragma GCC system_header
#include "link-advice.h"
#ifdef __cplusplus
#define HTM_TRACE_NOTHROW throw()
extern "C" {
#else
#define HTM_TRACE_NOTHROW
#endif

/* In place of gcc's RTM intrinsics, so that the host needs no RTM. */
#define _RTMINTRIN_H_INCLUDED
#define _XTESTINTRIN_H_INCLUDED
#define _XBEGIN_STARTED (~0u)
#define _XABORT_EXPLICIT (1 << 0)
#define _XABORT_RETRY (1 << 1)
#define _XABORT_CONFLICT (1 << 2)
#define _XABORT_CAPACITY (1 << 3)
#define _XABORT_DEBUG (1 << 4)
#define _XABORT_NESTED (1 << 5)
#define _XABORT_CODE(x) (((x) >> 24) & 0xFF)
unsigned _xbegin(void);
void _xend(void);
void _xabort(unsigned);
int _xtest(void);

/* gcc allows these in an atomic block as built-ins, which they no longer are. */
#ifdef HTM_TRACE_GNU_TM
void *memcpy(void *, const void *, __SIZE_TYPE__) HTM_TRACE_NOTHROW __attribute__((transaction_pure));
void *memmove(void *, const void *, __SIZE_TYPE__) HTM_TRACE_NOTHROW __attribute__((transaction_pure));
void *memset(void *, int, __SIZE_TYPE__) HTM_TRACE_NOTHROW __attribute__((transaction_pure));
#endif

#ifdef __cplusplus
}
#endif
#endif
