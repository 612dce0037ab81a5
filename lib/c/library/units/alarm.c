/* The alarm rings only while the program sleeps. An endless loop meets the limit on steps. */
#include "errors.h"

enum { BILLION = 1000000000, ALARM = 14 };
extern long __ba_slept, (*__ba_sleep_lightly)(long);
int raise(int);

/* In nanoseconds of sleep, or 0. */
static long left, interval;

static long sleep_lightly(long wanted) {
    long slept = left && left < wanted ? left : wanted;
    __ba_slept += slept;
    if (left && !(left -= slept)) left = interval, raise(ALARM);
    return wanted - slept;
}

unsigned alarm(unsigned seconds) {
    long old = left;
    left = seconds * (long)BILLION, interval = 0, __ba_sleep_lightly = sleep_lightly;
    return (old + BILLION - 1) / BILLION;
}

int pause(void) {
    if (!left) __ba_unsupported("waiting for a signal");
    sleep_lightly(left);
    return __ba_fail(EINTR);
}

struct timeval { long seconds, microseconds; };

static long in_nanoseconds(struct timeval time) {
    return time.seconds * BILLION + time.microseconds * 1000;
}

/* The timers of processor time never ring. */
int getitimer(int which, struct timeval *to) {
    for (int at = 0; at < 2; at++) {
        long time = which ? 0 : at ? left : interval;
        to[at] = (struct timeval){time / BILLION, time % BILLION / 1000};
    }
    return 0;
}

int setitimer(int which, const struct timeval *new, struct timeval *old) {
    if (old) getitimer(which, old);
    if (!which) alarm(0), interval = in_nanoseconds(new[0]), left = in_nanoseconds(new[1]);
    return 0;
}
