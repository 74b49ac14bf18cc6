/* Ways to wait and ways to fail, chosen by the argument. */
#include <htm-trace.h>
#include <immintrin.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

volatile long set_up, first, second, between, torn_down, taken;
atomic_int flag;
int ready;
pthread_barrier_t barrier;
pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
sem_t semaphore;

static void parallel(int count, void *(*work)(void *)) {
  pthread_t threads[200];
  for (long i = 0; i < count; i++) pthread_create(&threads[i], NULL, work, (void *)i);
  for (int i = 0; i < count; i++) pthread_join(threads[i], NULL);
}

static void *uneven(void *id) {
  for (int i = 0; i < 1000 * ((long)id + 1); i++) first = i;
  pthread_barrier_wait(&barrier);
  for (int i = 0; i < 1000 * ((long)id + 1); i++) second = i;
  return NULL;
}

static void *share(void *id) {
  for (int more = 1; more;) {
    HTM_BEGIN();
    more = ++taken < 3200;
    HTM_COMMIT();
  }
  return NULL;
}

static void *relay(void *id) {
  if (id) {
    usleep(1000);
    flag = 1;
    sem_wait(&semaphore);
  } else {
    while (!flag) continue;
    sem_post(&semaphore);
  }
  pthread_mutex_lock(&mutex);
  ready++;
  pthread_cond_broadcast(&condition);
  while (ready < 2) pthread_cond_wait(&condition, &mutex);
  pthread_mutex_unlock(&mutex);
  return NULL;
}

#define IS(name) (strcmp(argv[1], name) == 0)

int main(int argc, char **argv) {
  sem_init(&semaphore, 0, 0);
  pthread_barrier_init(&barrier, NULL, 3);
  if (IS("regions")) {
    set_up = 1;
    parallel(3, uneven);
    between = 1;
    parallel(32, share);
    torn_down = 1;
    return 0;
  }
  if (IS("relay")) parallel(2, relay);
  if (IS("deadlock")) sem_wait(&semaphore);
  if (IS("crowd")) parallel(200, share);
  if (IS("fork")) fork();
  if (IS("stall")) pause();
  if (IS("stray")) HTM_COMMIT();
  share(NULL);
  HTM_BEGIN();
  first = 1;
  if (IS("crash")) abort();
  if (IS("exit")) exit(0);
  if (IS("xabort")) _xabort(1);
  if (IS("spin")) while (!flag) continue;
  HTM_COMMIT();
  return IS("status") ? 7 : 0;
}
