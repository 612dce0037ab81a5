/* A clock that stands still, so that every run of a test is the same. */
enum { NOW = 1000000000 };

long time(long *to) {
    if (to) *to = NOW;
    return NOW;
}

long clock(void) { return 0; }
double difftime(long end, long start) { return (double)end - start; }

struct timespec { long tv_sec, tv_nsec; };

int clock_gettime(int clock_id, struct timespec *to) {
    *to = (struct timespec){clock_id == 0 ? NOW : 0, 0};
    return 0;
}

int timespec_get(struct timespec *to, int base) {
    *to = (struct timespec){NOW, 0};
    return base;
}
