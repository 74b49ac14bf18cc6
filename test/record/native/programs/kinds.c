#undef _FORTIFY_SOURCE
#define _FORTIFY_SOURCE 2
#include <emmintrin.h>
#include <string.h>

#include "kinds.h"

struct pair { long a, b; };
struct reals { double x, y; };
struct odd { char bytes[3]; };
struct quad { long a, b, c, d; };
struct big { long words[100]; };

struct shared {
  char byte;
  short half;
  int word, atomic, swapped, expected;
  long sparse[16];
  double real;
  struct { unsigned low : 3, high : 5; } bits;
  struct pair pair_in, pair_out;
  struct reals reals_in, reals_out;
  struct odd odd_in, odd_out;
  struct quad quad_in, quad_out, assigned_in, assigned_out, pointed;
  struct big big_in, big_out, zeroed;
  __m128i vector_in, streamed;
  char built_in[40], fixed_in[24], fixed_out[24];
  char FIELD copy_in[256], copy_out[256], moved[256], set[256];
  char FIELD texts[10][256];
};

#define PASS(type) OPAQUE struct type pass_##type(struct type value) { return value; }
PASS(pair) PASS(reals) PASS(odd) PASS(quad) PASS(big)
OPAQUE struct quad fetch(struct quad *from) { return *from; }
OPAQUE size_t hidden(size_t value) { return value; }

static inline __attribute__((always_inline)) long exercise(struct shared *s) {
  s->half = s->byte + 1;
  s->word++;
  s->real += 1.5;
  s->bits.high++;
  for (size_t i = 0; i < hidden(16); i += 3) s->sparse[i] = i;
  __atomic_fetch_add(&s->atomic, 1, __ATOMIC_SEQ_CST);
  __atomic_compare_exchange_n(&s->swapped, &s->expected, 1, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
  s->pair_out = pass_pair(s->pair_in);
  s->reals_out = pass_reals(s->reals_in);
  s->odd_out = pass_odd(s->odd_in);
  s->quad_out = pass_quad(s->quad_in);
  s->big_out = pass_big(s->big_in);
  s->assigned_out = s->assigned_in;
  s->zeroed = (struct big){0};
  _mm_stream_si128(&s->streamed, _mm_load_si128(&s->vector_in));
  __builtin_memset(s->built_in, 1, 37);
  memcpy(s->fixed_out, s->fixed_in, 20);
  memcpy(s->copy_out, s->copy_in, hidden(200));
  memmove(s->moved + 8, s->moved, hidden(100));
  memset(s->set, 1, hidden(70));
  strcpy(s->texts[0], (char *)hidden((size_t) "conflict"));
  strcat(s->texts[hidden(0)], s->texts[1]);
  strncpy(s->texts[2], s->texts[3], hidden(30));
  return fetch(&s->pointed).a + strlen(s->texts[4]) + strcmp(s->texts[5], s->texts[6]) + s->real +
         !strchr(s->texts[7], 'x') + !memchr(s->texts[8], 'x', hidden(50)) + strnlen(s->texts[9], hidden(9));
}

MAIN
