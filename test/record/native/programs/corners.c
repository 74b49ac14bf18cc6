/* What is easily missed, chosen by the argument. A check that fails ends the program with a status other than 0. */
#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <htm-trace.h>
#include <immintrin.h>
#include <malloc.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define OPAQUE __attribute__((noipa))
struct quad { long a, b, c, d; } quad;
volatile long committed, fallen_back, scratch;
__thread struct quad own;
char text[100] = "before";
int atomic;
pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
sem_t semaphore;

OPAQUE static struct quad next(struct quad q) { return q.a++, q; }
OPAQUE static unsigned begin_and_return(void) { return _xbegin(); }
OPAQUE static void abort_deep(int depth) {
  volatile char frame[500] = {1};
  if (depth) abort_deep(depth - 1);
  else _xabort(0xab);
  scratch = frame[0];
}

static void *undo_everything(void *unused) {
  volatile long local = 1;
  long *volatile old = malloc(64), *volatile grown = malloc(8), *volatile fresh;
  *old = *grown = 5;
  size_t allocated = mallinfo2().uordblks;
  unsigned status = begin_and_return();
  if (status == _XBEGIN_STARTED) {
    local = scratch = *old = 2;
    quad = next(quad);
    own = next(own);
    strcpy(text, "after");
    __atomic_fetch_add(&atomic, 1, __ATOMIC_SEQ_CST);
    free(old);
    fresh = malloc(5000);
    grown = realloc(grown, 5000);
    pthread_mutex_lock(&mutex);
    _xbegin();
    abort_deep(5);
  }
  assert(status == (0xabu << 24 | _XABORT_EXPLICIT | _XABORT_NESTED) && !_xtest());
  assert(local == 1 && *old == 5 && *grown == 5 && !quad.a && !own.a && !atomic && !strcmp(text, "before"));
  assert(mallinfo2().uordblks == allocated && pthread_mutex_trylock(&mutex) == 0);
  pthread_mutex_unlock(&mutex);
  free(old);
  return unused;
}

/* Every tenth attempt aborts. */
#define COUNT(name, begin, abort, end)         \
  static void *name(void *unused) {            \
    for (int i = 0; i < 50; i++) {             \
      unsigned status = _XBEGIN_STARTED;       \
      begin;                                   \
      if (status == _XBEGIN_STARTED) {         \
        committed++;                           \
        if (i % 10 == 0) abort;                \
        end;                                   \
      } else {                                 \
        assert(_XABORT_CODE(status) == 7);     \
        fallen_back++;                         \
      }                                        \
    }                                          \
    return unused;                             \
  }
#define ASM(code) __asm__ volatile(code ::: "memory")
#define ASM_BEGIN(code) __asm__ volatile(code : "+a"(status)::"memory")
COUNT(by_intrinsics, status = _xbegin(), _xabort(7), _xend())
COUNT(by_mnemonics, ASM_BEGIN("xbegin 1f\n1:"), ASM("xabort $7"), ASM("xend"))
COUNT(by_bytes, ASM_BEGIN(".byte 0xc7,0xf8 ; .long 0"), ASM(".byte 0xc6,0xf8,7"), ASM(".byte 0x0f,0x01,0xd5"))

static void run(int count, void *(*work)(void *)) {
  pthread_t threads[2];
  for (int i = 0; i < count; i++) pthread_create(&threads[i], NULL, work, NULL);
  for (int i = 0; i < count; i++) pthread_join(threads[i], NULL);
}

static struct timespec *in_ms(long ms) {
  static __thread struct timespec time;
  clock_gettime(CLOCK_REALTIME, &time);
  long ns = time.tv_nsec + ms * 1000000;
  time = (struct timespec){time.tv_sec + ns / 1000000000, ns % 1000000000};
  return &time;
}

/* Natively some milliseconds, but as many instructions as pass in a sleep of seconds. */
static void *compute(void *unused) {
  for (int i = 0; i < 12000000; i++) __asm__ volatile("");
  return unused;
}

static void *hold_and_post(void *unused) {
  pthread_rwlock_wrlock(&rwlock);
  usleep(200000);
  sem_post(&semaphore);
  usleep(200000);
  pthread_rwlock_unlock(&rwlock);
  return unused;
}

static void wait_with_limits(void) {
  pthread_t worker, holder;
  sem_init(&semaphore, 0, 0);
  pthread_create(&worker, NULL, compute, NULL);
  assert(pthread_tryjoin_np(worker, NULL) == EBUSY && pthread_timedjoin_np(worker, NULL, in_ms(3000)) == 0);
  pthread_create(&holder, NULL, hold_and_post, NULL);
  pthread_create(&worker, NULL, compute, NULL);
  assert(sem_timedwait(&semaphore, in_ms(30)) == -1 && errno == ETIMEDOUT);
  assert(pthread_rwlock_timedrdlock(&rwlock, in_ms(10)) == ETIMEDOUT);
  assert(pthread_timedjoin_np(holder, NULL, in_ms(10)) == ETIMEDOUT);
  assert(sem_clockwait(&semaphore, CLOCK_REALTIME, in_ms(5000)) == 0);
  assert(pthread_rwlock_timedwrlock(&rwlock, in_ms(5000)) == 0);
  while (pthread_tryjoin_np(holder, NULL) == EBUSY) continue;
}

#define IS(name) (strcmp(argv[1], name) == 0)

int main(int argc, char **argv) {
  if (IS("undo")) undo_everything(NULL), run(1, undo_everything);
  if (IS("intrinsics")) run(2, by_intrinsics);
  if (IS("mnemonics")) run(2, by_mnemonics);
  if (IS("bytes")) run(2, by_bytes);
  if (IS("waits")) wait_with_limits();
  if (IS("hle")) __atomic_exchange_n(&atomic, 1, __ATOMIC_ACQUIRE | __ATOMIC_HLE_ACQUIRE);
  if (IS("hle-asm")) __asm__ volatile("xacquire; lock; incl %0" : "+m"(atomic));
  if (IS("disguised")) ASM(".byte 15, 1, 213");
  printf("%ld %ld\n", committed, fallen_back);
  if (_xbegin() != _XBEGIN_STARTED) return 1;
  if (IS("value")) quad = next(quad);
  if (IS("suspend")) _xsusldtrk();
  if (IS("print") || IS("print-abort")) printf("%d\n", argc);
  if (IS("print")) fputs("text\n", stdout);
  if (IS("print")) fflush(stdout);
  if (IS("unseen") || IS("unseen-abort")) sprintf(text, "%d", argc);
  if (IS("unseen")) __asm__ volatile("lock; incl %0" : "+m"(atomic)); /* unseen */
  if (IS("print-abort") || IS("unseen-abort")) _xabort(1);
  _xend();
  return 0;
}
