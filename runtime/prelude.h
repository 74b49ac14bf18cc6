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

/* include/rtmintrin.h declares RTM's intrinsics. That cannot be done here, since a program may define its own. */
#define _XTESTINTRIN_H_INCLUDED
#define _XBEGIN_STARTED (~0u)
#define _XABORT_EXPLICIT (1 << 0)
#define _XABORT_RETRY (1 << 1)
#define _XABORT_CONFLICT (1 << 2)
#define _XABORT_CAPACITY (1 << 3)
#define _XABORT_DEBUG (1 << 4)
#define _XABORT_NESTED (1 << 5)
#define _XABORT_CODE(x) (((x) >> 24) & 0xFF)

/* Without that header, C declares them implicitly. C++ gets templates, which give way to any function. */
#if defined __cplusplus && __cplusplus >= 201103L
namespace htm_trace_rtm {
unsigned htm_trace_xbegin() __asm__("_xbegin");
void htm_trace_xend() __asm__("_xend");
void htm_trace_xabort(unsigned) __asm__("_xabort");
int htm_trace_xtest() __asm__("_xtest");
}
extern "C++" {
template <int = 0> __attribute__((always_inline)) inline unsigned _xbegin() { return htm_trace_rtm::htm_trace_xbegin(); }
template <int = 0> __attribute__((always_inline)) inline void _xend() { htm_trace_rtm::htm_trace_xend(); }
template <int = 0> __attribute__((always_inline)) inline void _xabort(unsigned code) { htm_trace_rtm::htm_trace_xabort(code); }
template <int = 0> __attribute__((always_inline)) inline int _xtest() { return htm_trace_rtm::htm_trace_xtest(); }
}
#endif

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
