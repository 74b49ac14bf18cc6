/* As in STAMP, a worker waits in a pool while the main thread sets up. */
#include <pthread.h>
#include "tm.h"

void step(TM_ARGDECL_ALONE);
volatile long outside, inside;
int go;
pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t condition = PTHREAD_COND_INITIALIZER;

static void *work(void *unused) {
  pthread_mutex_lock(&mutex);
  while (!go) pthread_cond_wait(&condition, &mutex);
  pthread_mutex_unlock(&mutex);
  for (int i = 0; i < 10; i++) step(TM_ARG_ALONE);
  return unused;
}

int main(void) {
  pthread_t thread;
  TM_STARTUP(2);
  pthread_create(&thread, NULL, work, NULL);
  for (int i = 0; i < 5000; i++) outside = i;
  GOTO_SIM();
  inside = 1;
  pthread_mutex_lock(&mutex);
  go = 1;
  pthread_cond_signal(&condition);
  pthread_mutex_unlock(&mutex);
  work(NULL);
  pthread_join(thread, NULL);
  GOTO_REAL();
  outside = 0;
  return 0;
}
