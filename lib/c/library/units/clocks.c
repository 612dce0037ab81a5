/* Other ways to read the clock. */
struct timespec { long seconds, nanoseconds; };
int clock_gettime(int, struct timespec *);

int timespec_get(struct timespec *to, int base) { return base == 1 && !clock_gettime(0, to); }

int clock_getres(int clock_id, struct timespec *to) {
    if (to) *to = (struct timespec){0, 1};
    return 0;
}

int timespec_getres(struct timespec *to, int base) { return base == 1 && !clock_getres(0, to); }

int gettimeofday(struct timespec *to, int *zone) {
    if (to) clock_gettime(0, to), to->nanoseconds /= 1000;
    if (zone) zone[0] = zone[1] = 0;
    return 0;
}

struct timeb { long seconds; short milliseconds, zone, is_summer; };

int ftime(struct timeb *to) {
    struct timespec now;
    clock_gettime(0, &now);
    *to = (struct timeb){now.seconds, now.nanoseconds / 1000000};
    return 0;
}
