/* The alarm rings only while the program sleeps. An endless loop meets the limit on steps. */
#include "errors.h"

enum { BILLION = 1000000000, ALARM = 14 };
extern long __ba_slept, (*__ba_sleep_lightly)(long);
int raise(int);

/* In nanoseconds of sleep, or 0. */
static long left;

static long sleep_lightly(long wanted) {
    long slept = left && left < wanted ? left : wanted;
    __ba_slept += slept;
    if (left && !(left -= slept)) raise(ALARM);
    return wanted - slept;
}

unsigned alarm(unsigned seconds) {
    long old = left;
    left = seconds * (long)BILLION, __ba_sleep_lightly = sleep_lightly;
    return (old + BILLION - 1) / BILLION;
}

int pause(void) {
    if (!left) __ba_unsupported("waiting for a signal");
    sleep_lightly(left);
    return __ba_fail(EINTR);
}
