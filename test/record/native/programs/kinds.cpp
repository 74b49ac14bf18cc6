#include <algorithm>
#include <array>
#include <atomic>
#include <bitset>
#include <numeric>
#include <string>

#include "kinds.h"

struct point { long x, y, z; };

struct shared {
  char filled[64], left[48], right[48];
  int counted[20], copy_in[30], copy_out[30], shifted[20], summed[12], sorted[10];
  std::array<char, 100> array;
  std::array<long, 4> first, second;
  std::bitset<512> reset, flipped;
  std::atomic<long> atomic;
  point in, out, captured;
  std::pair<long, long> pair;
  char FIELD texts[1][256];
};

OPAQUE point mirror(point p) { return {p.z, p.y, p.x + 1}; }
OPAQUE std::pair<long, long> both(long n) { return {n, n}; }
OPAQUE int hidden(int value) { return value; }
template <class F> OPAQUE long run(F f) { return f(); }

static inline __attribute__((always_inline)) long exercise(shared *s) {
  std::fill(s->filled, s->filled + 61, (char)hidden(1));
  std::fill_n(s->counted, 17, 0);
  std::copy(s->copy_in, s->copy_in + 25, s->copy_out);
  std::copy_backward(s->shifted, s->shifted + hidden(12), s->shifted + 15);
  std::iota(s->sorted, s->sorted + 9, 0);
  std::sort(s->sorted, s->sorted + hidden(9), [](int a, int b) { return a > b; });
  s->array.fill(7);
  std::swap(s->first, s->second);
  s->reset.reset();
  s->flipped.flip(hidden(200));
  s->atomic += 2;
  s->out = mirror(s->in);
  s->pair = both(3);
  return std::equal(s->left, s->left + 40, s->right) + std::accumulate(s->summed, s->summed + 11, 0) +
         std::char_traits<char>::length(s->texts[0]) + run([p = s->captured] { return p.y; });
}

MAIN
