/* Ways to order threads and to hold locks, chosen by the argument. */
#include <htm-trace.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { ITEMS = 12, ROOM = 3 };
#define MUTEX PTHREAD_MUTEX_INITIALIZER
pthread_mutex_t m = MUTEX, other = MUTEX, row[2] = {MUTEX, MUTEX}, *boxed;
pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
pthread_spinlock_t spin;
pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
pthread_barrier_t pair;
pthread_once_t once = PTHREAD_ONCE_INIT;
sem_t semaphore;
volatile long made, used, idle, flag;
long count, turn;
struct item { struct item *next; } items[ITEMS], *head, *tail;
const char *name;

#define IS(text) (strcmp(name, text) == 0)
#define TIMES(n) for (int i = 0; i < (n); i++)
#define LOCKED(mutex, body) do { pthread_mutex_lock(mutex); body; pthread_mutex_unlock(mutex); } while (0)
#define UNTIL(condition) while (!(condition)) pthread_cond_wait(&changed, &m)
#define TELL pthread_cond_broadcast(&changed)

static void push(struct item *item) {
  if (tail) tail->next = item;
  else head = item;
  tail = item;
}

static void make(void) { made = 1; }

/* Threads 1 and 2 make, and thread 3 uses. */
static void *work(void *argument) {
  long id = (long)argument;
  if (id == 3 && !strstr(name, "eager")) usleep(100000);
  if (strstr(name, "semaphore")) TIMES(ITEMS) {
    if (id == 1) made = 1, sem_post(&semaphore);
    if (id == 3) sem_wait(&semaphore), used = 1;
  }
  if (strstr(name, "count")) TIMES(id == 3 ? ITEMS : ITEMS / 2) {
    if (id < 3) usleep(1000);
    if (id < 3) LOCKED(&m, made = 1; count++; TELL);
    else LOCKED(&m, UNTIL(count); count--; used = 1);
  }
  if (IS("bounded")) TIMES(ITEMS) {
    if (id == 1) LOCKED(&m, UNTIL(count < ROOM); made = 1; count++; TELL);
    if (id == 3) LOCKED(&m, UNTIL(count); count--; used = 1; TELL);
  }
  if (IS("list")) TIMES(ITEMS) {
    if (id == 1) LOCKED(&m, made = 1; push(&items[i]); TELL);
    if (id == 3) LOCKED(&m, UNTIL(head); if (!(head = head->next)) tail = NULL; used = 1);
  }
  if (IS("latch")) {
    if (id < 3) LOCKED(&m, made = 1; if (++count == 2) TELL);
    else LOCKED(&m, UNTIL(count == 2); used = 1);
  }
  if (IS("turns")) TIMES(4) LOCKED(&m, UNTIL(turn == id - 1); made = 1; turn = id % 3; TELL);
  if (IS("meeting")) TIMES(2) {
    made = 1;
    LOCKED(&m, if (++count < 3) pthread_cond_wait(&changed, &m); else { count = 0; TELL; });
    used = 1;
  }
  if (IS("pair") && id == 2) TIMES(5000) idle = 1;
  else if (IS("pair")) made = 1, pthread_barrier_wait(&pair), used = 1;
  if (IS("once")) pthread_once(&once, make), used = 1;
  if (IS("spins") && id == 1) LOCKED(&m, while (!flag) continue); /* spins */
  if (IS("spins") && id == 2) usleep(1000), flag = 1;
  if (IS("lent") && id == 3) made = 1, pthread_mutex_unlock(&m);
  if (IS("abandoned") && id == 1) pthread_mutex_lock(&m); /* abandoned */
  if (IS("barrier") && id < 3) LOCKED(&row[id - 1], pthread_barrier_wait(&pair)); /* barrier */
  if (IS("tries")) TIMES(50) {
    pthread_mutex_lock(&row[id & 1]);
    if (pthread_mutex_trylock(&row[~id & 1]) == 0) count++, pthread_mutex_unlock(&row[~id & 1]);
    pthread_mutex_unlock(&row[id & 1]);
  }
  return NULL;
}

static void take_each(void) {
  boxed = calloc(1, sizeof *boxed); /* allocated */
  LOCKED(&m, count++); /* first */
  LOCKED(&m, usleep(1)); /* second */
  TIMES(2) LOCKED(&row[i], count++);
  LOCKED(boxed, count++);
  pthread_spin_lock(&spin), pthread_spin_unlock(&spin);
  pthread_rwlock_rdlock(&table), pthread_rwlock_unlock(&table);
  pthread_rwlock_trywrlock(&table), pthread_rwlock_unlock(&table);
}

int main(int argc, char **argv) {
  pthread_t threads[3];
  name = argv[1];
  sem_init(&semaphore, 0, IS("semaphore-2") ? 2 : 0);
  pthread_spin_init(&spin, 0);
  pthread_barrier_init(&pair, NULL, 2);
  if (IS("each")) return take_each(), 0;
  if (IS("lent")) pthread_mutex_lock(&m); /* lent */
  if (IS("creates")) pthread_mutex_lock(&m); /* creates */
  TIMES(3) pthread_create(&threads[i], NULL, work, (void *)(i + 1L));
  if (IS("creates")) pthread_mutex_unlock(&m);
  if (IS("lent")) LOCKED(&m, used = 1);
  if (IS("joins")) pthread_mutex_lock(&m); /* joins */
  TIMES(3) pthread_join(threads[i], NULL);
  if (IS("joins")) pthread_mutex_unlock(&m);
  if (IS("crossed")) { LOCKED(&m, pthread_mutex_lock(&other)); pthread_mutex_unlock(&other); } /* crossed */
  if (IS("held")) pthread_mutex_lock(&m); /* held */
  if (IS("inside")) { LOCKED(&m, HTM_BEGIN()); HTM_COMMIT(); } /* inside */
  if (IS("outlasts")) { HTM_BEGIN(); LOCKED(&m, HTM_COMMIT()); } /* outlasts */
  LOCKED(&other, count++);
  return 0;
}
