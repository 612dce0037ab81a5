/* ISO C's <threads.h>, in terms of POSIX's. */
#include "threads.h"

int pthread_create(void *, void *, void *, void *), pthread_join(void *, void **);
int pthread_detach(void *), sched_yield(void), nanosleep(const void *, void *);
void pthread_exit(void *);
int pthread_mutex_init(void *, const int *), pthread_mutex_timedlock(void *, const void *);
int pthread_mutex_trylock(void *), pthread_mutex_unlock(void *), pthread_once(void *, void *);
int pthread_cond_init(void *, void *), pthread_cond_timedwait(void *, void *, const void *);
int pthread_cond_signal(void *), pthread_cond_broadcast(void *);
int pthread_key_create(void *, void *), pthread_key_delete(unsigned);
int pthread_setspecific(unsigned, void *);
void *pthread_getspecific(unsigned);

static int verdict(int error) { return !error ? 0 : error == EBUSY ? 1 : error == ETIMEDOUT ? 4 : 2; }

int thrd_create(void *made, void *start, void *argument) {
    return verdict(pthread_create(made, 0, start, argument));
}

int thrd_join(void *thread, int *result) {
    void *given;
    int error = pthread_join(thread, &given);
    if (result && !error) *result = (int)(long)given;
    return verdict(error);
}

void *thrd_current(void) { return __ba_thread; }
int thrd_equal(void *a, void *b) { return a == b; }
int thrd_detach(void *thread) { return verdict(pthread_detach(thread)); }
void thrd_exit(int result) { pthread_exit((void *)(long)result); }
void thrd_yield(void) { sched_yield(); }
int thrd_sleep(const void *time, void *rest) { return nanosleep(time, rest); }
void call_once(void *flag, void *function) { pthread_once(flag, function); }

int mtx_init(void *mutex, int type) { return pthread_mutex_init(mutex, &(int){type & 1}); }
void mtx_destroy(void *mutex) {}
int mtx_lock(void *mutex) { return verdict(pthread_mutex_timedlock(mutex, 0)); }
int mtx_timedlock(void *mutex, void *time) { return verdict(pthread_mutex_timedlock(mutex, time)); }
int mtx_trylock(void *mutex) { return verdict(pthread_mutex_trylock(mutex)); }
int mtx_unlock(void *mutex) { return verdict(pthread_mutex_unlock(mutex)); }

int cnd_init(void *condition) { return pthread_cond_init(condition, 0); }
void cnd_destroy(void *condition) {}
int cnd_signal(void *condition) { return pthread_cond_signal(condition); }
int cnd_broadcast(void *condition) { return pthread_cond_broadcast(condition); }
int cnd_wait(void *it, void *mutex) { return verdict(pthread_cond_timedwait(it, mutex, 0)); }

int cnd_timedwait(void *it, void *mutex, void *time) {
    return verdict(pthread_cond_timedwait(it, mutex, time));
}

int tss_create(void *key, void *destructor) { return verdict(pthread_key_create(key, destructor)); }
void tss_delete(unsigned key) { pthread_key_delete(key); }
void *tss_get(unsigned key) { return pthread_getspecific(key); }
int tss_set(unsigned key, void *value) { return verdict(pthread_setspecific(key, value)); }
