/* Locks for readers and writers, spin locks, barriers and semaphores. */
#include "threads.h"

struct rwlock { int readers, writer; };
struct barrier { unsigned needed, arrived; };

int pthread_rwlock_init(struct rwlock *it, void *attributes) { return *it = (struct rwlock){0}, 0; }
int pthread_rwlock_destroy(struct rwlock *it) { return 0; }
int pthread_rwlock_tryrdlock(struct rwlock *it) { return it->writer ? EBUSY : (it->readers++, 0); }

int pthread_rwlock_trywrlock(struct rwlock *it) {
    return it->writer || it->readers ? EBUSY : (it->writer = __ba_thread->number + 1, 0);
}

static int take(struct rwlock *it, int (*try)(struct rwlock *), const struct timespec *time) {
    int error = it->writer == __ba_thread->number + 1 ? EDEADLK : 0;
    while (!error && try(it)) error = __ba_wait(it, 0, time);
    return error;
}

int pthread_rwlock_rdlock(struct rwlock *it) { return take(it, pthread_rwlock_tryrdlock, 0); }
int pthread_rwlock_wrlock(struct rwlock *it) { return take(it, pthread_rwlock_trywrlock, 0); }

int pthread_rwlock_timedrdlock(struct rwlock *it, const struct timespec *time) {
    return take(it, pthread_rwlock_tryrdlock, time);
}

int pthread_rwlock_timedwrlock(struct rwlock *it, const struct timespec *time) {
    return take(it, pthread_rwlock_trywrlock, time);
}

int pthread_rwlock_unlock(struct rwlock *it) {
    if (it->writer) it->writer = 0;
    else if (it->readers) it->readers--;
    return __ba_wake(it, 1), 0;
}

int pthread_spin_init(int *is_held, int is_shared) { return *is_held = 0; }
int pthread_spin_destroy(int *is_held) { return 0; }
int pthread_spin_trylock(int *is_held) { return *is_held ? EBUSY : (*is_held = 1, 0); }
int pthread_spin_unlock(int *is_held) { return __ba_wake(is_held, 1), *is_held = 0; }

int pthread_spin_lock(int *is_held) {
    while (pthread_spin_trylock(is_held)) __ba_wait(is_held, 0, 0);
    return 0;
}

int pthread_barrier_init(struct barrier *it, void *attributes, unsigned count) {
    return count ? (*it = (struct barrier){count}, 0) : EINVAL;
}

int pthread_barrier_destroy(struct barrier *it) { return 0; }

/* Those that wait do not look at it again, as the last to arrive may destroy it at once. */
int pthread_barrier_wait(struct barrier *it) {
    if (++it->arrived < it->needed) return __ba_wait(it, 0, 0);
    it->arrived = 0;
    return __ba_wake(it, 1), -1;
}

int sem_init(unsigned *count, int is_shared, unsigned value) { return *count = value, 0; }
int sem_destroy(unsigned *count) { return 0; }
int sem_getvalue(unsigned *count, int *to) { return *to = *count, 0; }
int sem_post(unsigned *count) { return ++*count, __ba_wake(count, 1), 0; }
int sem_trywait(unsigned *count) { return *count ? (--*count, 0) : __ba_fail(EAGAIN); }

int sem_timedwait(unsigned *count, const struct timespec *time) {
    while (!*count) {
        int error = __ba_wait(count, 0, time);
        if (error) return __ba_fail(error);
    }
    return --*count, 0;
}

int sem_wait(unsigned *count) { return sem_timedwait(count, 0); }
