/* Mutexes, condition variables and `pthread_once`. All zeros is each one's first state. */
#include "threads.h"

enum { RECURSIVE = 1, CHECKED };
/* The kind stands where the static initialisers of <pthread.h> put it. */
struct mutex { int count, owner, spare[2], kind; };
struct condition { int clock; };

static int self(void) { return __ba_thread->number + 1; }

int pthread_mutexattr_init(int *kind) { return *kind = 0; }
int pthread_mutexattr_destroy(int *kind) { return 0; }
int pthread_mutexattr_settype(int *kind, unsigned to) { return to > 3 ? EINVAL : (*kind = to, 0); }
int pthread_mutexattr_gettype(const int *kind, int *to) { return *to = *kind, 0; }
int pthread_mutex_destroy(struct mutex *mutex) { return mutex->count ? EBUSY : 0; }

int pthread_mutex_init(struct mutex *mutex, const int *kind) {
    return *mutex = (struct mutex){.kind = kind ? *kind : 0}, 0;
}

int pthread_mutex_trylock(struct mutex *mutex) {
    if (mutex->count && (mutex->kind != RECURSIVE || mutex->owner != self())) return EBUSY;
    mutex->count++, mutex->owner = self();
    return 0;
}

int pthread_mutex_timedlock(struct mutex *mutex, const struct timespec *time) {
    int error = 0;
    while (!error && pthread_mutex_trylock(mutex))
        error = mutex->kind == CHECKED && mutex->owner == self() ? EDEADLK : __ba_wait(mutex, 0, time);
    return error;
}

int pthread_mutex_lock(struct mutex *mutex) { return pthread_mutex_timedlock(mutex, 0); }

int pthread_mutex_unlock(struct mutex *mutex) {
    if ((mutex->kind == RECURSIVE || mutex->kind == CHECKED) && mutex->owner != self()) return EPERM;
    if (mutex->count && !--mutex->count) mutex->owner = 0, __ba_wake(mutex, 1);
    return 0;
}

int pthread_condattr_init(int *clock) { return *clock = 0; }
int pthread_condattr_destroy(int *clock) { return 0; }
int pthread_condattr_setclock(int *clock, unsigned to) { return to > 1 ? EINVAL : (*clock = to, 0); }
int pthread_cond_init(struct condition *it, int *clock) { return it->clock = clock ? *clock : 0, 0; }
int pthread_cond_destroy(struct condition *it) { return 0; }
int pthread_cond_signal(struct condition *it) { return __ba_wake(&it->clock, 0), 0; }
int pthread_cond_broadcast(struct condition *it) { return __ba_wake(&it->clock, 1), 0; }

int pthread_cond_timedwait(struct condition *it, struct mutex *mutex, const struct timespec *time) {
    int error = pthread_mutex_unlock(mutex);
    if (error) return error;
    error = __ba_wait(it, it->clock, time);
    pthread_mutex_lock(mutex);
    return error;
}

int pthread_cond_wait(struct condition *it, struct mutex *mutex) {
    return pthread_cond_timedwait(it, mutex, 0);
}

int pthread_once(int *state, void (*function)(void)) {
    enum { FRESH, RUNNING, DONE };
    if (*state == FRESH) {
        *state = RUNNING;
        function();
        *state = DONE;
        __ba_wake(state, 1);
    }
    while (*state != DONE) __ba_wait(state, 0, 0);
    return 0;
}
