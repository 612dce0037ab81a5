/* A clock that is the same in every run. Each look at it takes a microsecond, so a wait ends. */
enum { START = 1000000000, BILLION = 1000000000 };
struct timespec { long seconds, nanoseconds; };
extern int __ba_errno;

/* In nanoseconds. */
long __ba_worked, __ba_slept;

static long now(void) { return (__ba_worked += 1000) + __ba_slept; }

long time(long *to) {
    long seconds = START + now() / BILLION;
    if (to) *to = seconds;
    return seconds;
}

long clock(void) { return (__ba_worked += 1000) / 1000; }
double difftime(long end, long start) { return (double)end - start; }

int clock_gettime(int clock_id, struct timespec *to) {
    if (clock_id < 0 || clock_id > 11) return __ba_errno = 22, -1; /* EINVAL */
    int is_of_day = !clock_id || clock_id == 5, is_of_work = clock_id == 2 || clock_id == 3;
    long passed = now() - is_of_work * __ba_slept;
    *to = (struct timespec){passed / BILLION + (is_of_day ? START : !is_of_work), passed % BILLION};
    return 0;
}
