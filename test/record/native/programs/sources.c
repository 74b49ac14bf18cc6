/* Four threads run 100 transactions each, of the kind that the argument names. */
#include <htm-trace.h>
#include <immintrin.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

long counter, *cell;
char from[8], to[8];
struct big { char bytes[16384]; } big_from, big_to;
pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

__attribute__((transaction_safe)) static void add(void) {
  counter++;
  *cell = 1;
  memcpy(to, from, 4);
}

static void *work(void *kind) {
  for (int i = 0; i < 100; i++) {
    switch (*(char *)kind) {
      case 'h':
        HTM_BEGIN_NAMED("add");
        add();
        HTM_COMMIT();
        break;
      case 'a':
        __transaction_atomic { add(); }
        break;
      case 'r':
        if (_xbegin() != _XBEGIN_STARTED || !_xtest()) abort();
        add();
        _xend();
        break;
      case 'm':
        pthread_mutex_lock(&mutex);
        add();
        pthread_mutex_unlock(&mutex);
    }
  }
  return NULL;
}

int main(int argc, char **argv) {
  pthread_t threads[4];
  cell = malloc(sizeof *cell);
  big_to = big_from;
  for (int i = 0; i < 4; i++) pthread_create(&threads[i], NULL, work, argv[1]);
  for (int i = 0; i < 4; i++) pthread_join(threads[i], NULL);
  printf("counted %ld\n", counter);
  return 0;
}
