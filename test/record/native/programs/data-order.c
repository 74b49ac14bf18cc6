/* Order that no call shows. The argument names the way in which threads meet. */
#include <htm-trace.h>
#include <pthread.h>
#include <stdatomic.h>

enum { THREADS = 3, ROUNDS = 200 };
static char way;
static volatile long total, owner;
static atomic_int ready, arrived, sense, word;

static void before(long times) {
  for (long i = 0; i < times; i++) { HTM_BEGIN_NAMED("before"); total++; HTM_COMMIT(); }
}

static void *work(void *argument) {
  long id = (long)argument;
  if (way == 'f' && id == 0) {
    before(ROUNDS);
    ready = 1;
  } else if (way == 'f') {
    while (!ready) {}
  } else if (way == 'b') {
    before(ROUNDS * (id + 1));
    if (atomic_fetch_add(&arrived, 1) == THREADS - 1) arrived = 0, sense = 1;
    else while (!sense) {}
  } else {
    for (int i = 0; i < 5 * ROUNDS; i++) {
      while (atomic_exchange(&word, 1)) {}
      total += owner;
      owner = id;
      word = 0;
    }
    return 0;
  }
  for (int i = 0; i < 5; i++) { HTM_BEGIN_NAMED("after"); total++; HTM_COMMIT(); }
  return 0;
}

int main(int count, char **arguments) {
  pthread_t threads[THREADS];
  way = arguments[1][0];
  for (long i = 1; i < THREADS; i++) pthread_create(&threads[i], 0, work, (void *)i);
  work(0);
  for (int i = 1; i < THREADS; i++) pthread_join(threads[i], 0);
}
