/* Whose turn it is. The clock moves a little with each turn, and far only when no thread can run. */
#include "threads.h"

void __ba_switch(long thread, void (*start)(void), int (*yield)(void), long has_ended);
void __ba_deadlock(void);
int clock_gettime(int, struct timespec *);
int sched_yield(void);
extern long __ba_slept;

enum { YIELD_NANOSECONDS = 200000, WAIT_NANOSECONDS = 5000 };
static struct thread first = {.next = &first};
struct thread *__ba_thread = &first;
/* Set by `pthread_create`. */
void (*__ba_begin_thread)(void);
static long waits;

/* The next that can run, or else the one whose deadline is nearest. */
static struct thread *choose(int is_yielding) {
    struct thread *first_asked = __ba_thread->next, *other = first_asked, *soonest = 0;
    __ba_slept += is_yielding ? YIELD_NANOSECONDS : WAIT_NANOSECONDS;
    do {
        if (!other->awaited || (other->deadline && other->deadline <= __ba_slept)) return other;
        if (other->deadline && (!soonest || other->deadline < soonest->deadline)) soonest = other;
    } while ((other = other->next) != first_asked);
    if (soonest) __ba_slept = soonest->deadline;
    return soonest;
}

/* A thread that has ended has left the ring, but still points into it. */
void __ba_pass_turn(int is_yielding) {
    struct thread *self = __ba_thread, *next = choose(is_yielding);
    if (!next) __ba_deadlock();
    if (next == self) return;
    int error = __ba_errno;
    __ba_thread = next;
    __ba_switch(next->number, __ba_begin_thread, sched_yield, self->has_ended);
    __ba_errno = error;
}

int sched_yield(void) {
    if (__ba_thread->next != __ba_thread) __ba_pass_turn(1);
    return 0;
}

/* For at most this many nanoseconds, unless that is negative. */
int __ba_wait_for(const void *awaited, long nanoseconds) {
    struct thread *self = __ba_thread;
    self->awaited = awaited, self->since = waits++;
    self->deadline = nanoseconds < 0 ? 0 : __ba_slept + nanoseconds + !nanoseconds;
    __ba_pass_turn(0);
    int is_late = self->awaited != 0;
    self->awaited = 0;
    return is_late ? ETIMEDOUT : 0;
}

int __ba_wait(const void *awaited, int clock, const struct timespec *time) {
    if (!time) return __ba_wait_for(awaited, -1);
    if (time->nanoseconds >= 1000000000UL) return EINVAL;
    struct timespec now;
    clock_gettime(clock, &now);
    long seconds = time->seconds - now.seconds;
    long left = (seconds < 1 << 30 ? seconds : 1 << 30) * 1000000000;
    left += time->nanoseconds - now.nanoseconds;
    return left > 0 ? __ba_wait_for(awaited, left) : ETIMEDOUT;
}

void __ba_wake(const void *awaited, int all) {
    struct thread *oldest = 0;
    for (struct thread *other = __ba_thread->next; other != __ba_thread; other = other->next) {
        if (other->awaited != awaited) continue;
        if (all) other->awaited = 0;
        else if (!oldest || other->since < oldest->since) oldest = other;
    }
    if (oldest) oldest->awaited = 0;
}

unsigned long pthread_self(void) { return (unsigned long)__ba_thread; }
int pthread_equal(unsigned long a, unsigned long b) { return a == b; }
