/* The older way to ask which descriptors are ready. */
#include "errors.h"

struct pollfd { int descriptor; short wanted, found; };
int poll(struct pollfd *, unsigned long, int), usleep(unsigned);

/* Keeps in `set` those that have one of these events. Gives how many, or -1. */
static int keep_ready(int count, unsigned long *set, short wanted) {
    int ready = 0;
    for (int at = 0; set && at < count; at++) {
        struct pollfd one = {at, wanted};
        if (!(set[at / 64] >> at % 64 & 1)) continue;
        poll(&one, 1, 0);
        if (one.found == 32) return __ba_fail(EBADF);
        if (one.found && wanted) ready++;
        else set[at / 64] &= ~(1UL << at % 64);
    }
    return ready;
}

int select(int count, unsigned long *in, unsigned long *out, unsigned long *odd, long *time) {
    int readers = keep_ready(count, in, 1), writers = keep_ready(count, out, 4);
    if ((readers | writers | keep_ready(count, odd, 0)) < 0) return -1;
    if (readers + writers) return readers + writers;
    if (!time) __ba_unsupported("waiting on an empty pipe");
    unsigned microseconds = time[0] * 1000000 + time[1];
    time[0] = time[1] = 0;
    return usleep(microseconds);
}
