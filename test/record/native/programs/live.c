/* Small programs for live runs. The argument chooses one. */
#include <assert.h>
#include <htm-trace-stamp.h>
#include <immintrin.h>
#include <pthread.h>
#include <string.h>

enum { THREADS = 4, ROUNDS = 25 };
#define LINE __attribute__((aligned(64)))
static long counter LINE, twin LINE, *pointer LINE = &counter;
static int lock LINE;
static volatile int flag LINE;
static struct node { struct node *next; long value; } *head LINE;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t barrier;
static const char *mode;
static char word[16];
static int is(const char *name) { return strcmp(mode, name) == 0; }

static void count(long *total) {
  HTM_BEGIN();
  ++*total;
  HTM_COMMIT();
}

static void queue(void) {
  HTM_BEGIN();
  struct node *node = malloc(sizeof *node);
  *node = (struct node){head, 1};
  head = node;
  HTM_COMMIT();
  pthread_barrier_wait(&barrier);
  HTM_BEGIN();
  node = head;
  head = node->next;
  counter += node->value;
  free(node);
  HTM_COMMIT();
}

static void fall_back(int round) {
  if (_xbegin() == _XBEGIN_STARTED) {
    counter++;
    if (__atomic_load_n(&lock, __ATOMIC_RELAXED) || round % 5 == 0) _xabort(1);
    return _xend();
  }
  while (__atomic_exchange_n(&lock, 1, __ATOMIC_ACQUIRE))
    while (__atomic_load_n(&lock, __ATOMIC_RELAXED)) continue;
  counter++;
  __atomic_store_n(&lock, 0, __ATOMIC_RELEASE);
}

/* The two counters differ only for an attempt that releases one before a commit and reads the other after it. */
static void doom(int round) {
  HTM_BEGIN();
  long first = *(volatile long *)&counter;
  HTM_RELEASE(&counter, 64);
  for (int i = 0; i < 50 * (round % 7); i++) __asm__ volatile("");
  if (first != *(volatile long *)&twin) {
    if (round % 4 == 0) *(volatile int *)8 = 1;
    if (round % 4 == 1) TM_RESTART();
    while (round % 4 == 2) continue;
    assert(!"consistent");
  }
  counter = twin = first + 1;
  HTM_COMMIT();
}

static void take_turn(long id) {
  pthread_mutex_lock(&mutex);
  while (counter % THREADS != id) pthread_cond_wait(&changed, &mutex);
  counter++;
  pthread_cond_broadcast(&changed);
  pthread_mutex_unlock(&mutex);
}

static void print(void) {
  HTM_BEGIN();
  printf("%s %ld\n", word, counter);
  counter++;
  HTM_COMMIT();
}

static void *work(void *id) {
  for (int round = 0; round < ROUNDS; round++) {
    if (is("queue")) queue();
    else if (is("fallback")) fall_back(round);
    else if (is("doomed")) doom(round);
    else if (is("turns")) take_turn((long)id);
    else if (is("print")) print();
    else count(pointer);
  }
  return NULL;
}

int main(int argc, char **argv) {
  long on_stack = 0;
  pthread_t threads[THREADS];
  mode = argv[1];
  if (is("stack")) pointer = &on_stack;
  if (is("print") && scanf("%15s", word) != 1) return 2;
  pthread_barrier_init(&barrier, NULL, THREADS);
  for (long id = 1; id < THREADS; id++) pthread_create(&threads[id], NULL, work, (void *)id);
  work(0);
  for (int id = 1; id < THREADS; id++) pthread_join(threads[id], NULL);
  /* These go wrong only after the recording. */
  if (getenv("HTM_TRACE_LIVE_CORES")) {
    if (is("crash")) count(pointer = (long *)(long)argc);
    if (is("plain-crash")) *(volatile int *)8 = 1;
    while (is("hang") && !flag) continue;
    if (is("wrong")) return 1;
  }
  return *pointer != THREADS * ROUNDS;
}
