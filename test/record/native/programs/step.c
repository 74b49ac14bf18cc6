#include "tm.h"

long head __attribute__((aligned(64))), total;

void step(TM_ARGDECL_ALONE) {
  TM_BEGIN();
  long seen = TM_SHARED_READ(head);
  TM_EARLY_RELEASE(head);
  TM_SHARED_WRITE(total, seen + 1);
  TM_END();
}
