/* Sleeping only moves the clock. */
#include "errors.h"

struct timespec { long seconds, nanoseconds; };
extern long __ba_slept;
int clock_gettime(int, struct timespec *);

/* Set by `alarm`. Sleeps for this time or until it rings, and gives the time that is left. */
long (*__ba_sleep_lightly)(long);

/* Set by `pthread_create`. Lets the other threads run meanwhile. */
void (*__ba_sleep_in_turn)(long);

static long doze(long nanoseconds) {
    if (__ba_sleep_lightly) return __ba_sleep_lightly(nanoseconds);
    if (__ba_sleep_in_turn) __ba_sleep_in_turn(nanoseconds);
    else __ba_slept += nanoseconds;
    return 0;
}

unsigned sleep(unsigned seconds) { return (doze(seconds * 1000000000L) + 500000000) / 1000000000; }
int usleep(unsigned microseconds) { return doze(microseconds * 1000L) ? __ba_fail(EINTR) : 0; }

int nanosleep(const struct timespec *time, struct timespec *rest) {
    if (time->seconds < 0 || time->nanoseconds >= 1000000000UL) return __ba_fail(EINVAL);
    long left = doze(time->seconds * 1000000000 + time->nanoseconds);
    if (left && rest) *rest = (struct timespec){left / 1000000000, left % 1000000000};
    return left ? __ba_fail(EINTR) : 0;
}

int clock_nanosleep(int clock, int is_absolute, const struct timespec *time,
                    struct timespec *rest) {
    if (!is_absolute) return nanosleep(time, rest) ? __ba_errno : 0;
    struct timespec now;
    clock_gettime(clock, &now);
    long left = (time->seconds - now.seconds) * 1000000000 + time->nanoseconds - now.nanoseconds;
    return left > 0 && doze(left) ? EINTR : 0;
}
