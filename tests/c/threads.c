/* Threads whose output is the same under every schedule. */
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <threads.h>
#include <time.h>
#include <unistd.h>

enum { WORKERS = 3, ITEMS = 40 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
static pthread_barrier_t barrier;
static pthread_key_t key;
static sem_t ready;
static int slot, taken, starts, serial, destroyed;
static _Thread_local int own = 100;
static int *addresses[WORKERS];
static atomic_int flag;

static void destroy(void *value) {
    pthread_mutex_lock(&lock);
    destroyed += (int)(long)value;
    pthread_mutex_unlock(&lock);
}

static void start(void) { starts++, pthread_key_create(&key, destroy); }

static void *consume(void *argument) {
    long index = (long)argument, sum = 0;
    pthread_once(&once, start);
    pthread_setspecific(key, (void *)(index + 1));
    own += index, addresses[index] = &own, errno = index;
    if (pthread_barrier_wait(&barrier) == PTHREAD_BARRIER_SERIAL_THREAD) {
        pthread_rwlock_wrlock(&table);
        serial += 1 + (addresses[0] == addresses[1]);
        pthread_rwlock_unlock(&table);
    }
    pthread_mutex_lock(&lock);
    while (taken < ITEMS) {
        if (slot) sum += slot, slot = 0, taken++, pthread_cond_broadcast(&changed);
        else pthread_cond_wait(&changed, &lock);
    }
    pthread_mutex_unlock(&lock);
    int is_own = own == 100 + index && pthread_getspecific(key) == (void *)(index + 1);
    return (void *)(is_own && errno == index ? sum : -1);
}

static void say(void *text) { puts(text); }

static void *leave_early(void *argument) {
    pthread_cleanup_push(say, "cleaned up");
    usleep(2000);
    flag = 1;
    sem_wait(&ready);
    pthread_exit("left early");
    pthread_cleanup_pop(0);
    return argument;
}

static int twice(void *number) { return 2 * *(int *)number; }

int main(void) {
    pthread_t workers[WORKERS], other;
    void *result;
    long sum = 0;
    pthread_barrier_init(&barrier, NULL, WORKERS);
    for (long i = 0; i < WORKERS; i++) pthread_create(&workers[i], NULL, consume, (void *)i);
    for (int item = 1; item <= ITEMS; item++) {
        pthread_mutex_lock(&lock);
        while (slot) pthread_cond_wait(&changed, &lock);
        slot = item;
        pthread_cond_broadcast(&changed);
        pthread_mutex_unlock(&lock);
    }
    for (int i = 0; i < WORKERS; i++) pthread_join(workers[i], &result), sum += (long)result;
    printf("%ld %d %d %d %d\n", sum, starts, serial, destroyed, own);

    sem_init(&ready, 0, 0);
    pthread_create(&other, NULL, leave_early, NULL);
    while (!flag) continue;
    sem_post(&ready);
    pthread_join(other, &result);
    puts(result);

    struct timespec soon;
    clock_gettime(CLOCK_REALTIME, &soon);
    pthread_mutex_lock(&lock);
    printf("%d ", pthread_cond_timedwait(&changed, &lock, &soon) == ETIMEDOUT);
    printf("%d\n", pthread_mutex_trylock(&lock) == EBUSY);

    thrd_t iso;
    mtx_t nested;
    int number = 21;
    mtx_init(&nested, mtx_plain | mtx_recursive);
    mtx_lock(&nested);
    thrd_create(&iso, twice, &number);
    thrd_join(iso, &number);
    printf("%d %d\n", number, mtx_trylock(&nested) == thrd_success);
    return 0;
}
