/* In place of gcc's RTM intrinsics, so that the host needs no RTM. The prelude has their constants. */
#ifndef _RTMINTRIN_H_INCLUDED
#define _RTMINTRIN_H_INCLUDED
#ifdef __cplusplus
extern "C" {
#endif
unsigned _xbegin(void);
void _xend(void);
void _xabort(unsigned);
int _xtest(void);
#ifdef __cplusplus
}
#endif
#endif
