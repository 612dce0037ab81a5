/* The process and its machine, which are the same in every run. */
#include "errors.h"

enum { PROCESS = 4242, USER = 1000 };
void _Exit(int);
long clock(void);
char *strcpy(char *, const char *);

int getpid(void) { return PROCESS; }
int gettid(void) { return PROCESS; }
int getpgrp(void) { return PROCESS; }
int getppid(void) { return PROCESS - 1; }
unsigned getuid(void) { return USER; }
unsigned geteuid(void) { return USER; }
unsigned getgid(void) { return USER; }
unsigned getegid(void) { return USER; }
int getpagesize(void) { return 4096; }
int getdtablesize(void) { return 1024; }
int get_nprocs(void) { return 1; }
void _exit(int status) { _Exit(status); }
int wait(int *status) { return __ba_fail(ECHILD); }
int waitpid(int process, int *status, int options) { return __ba_fail(ECHILD); }

long sysconf(int name) {
    switch (name) {
    case 0: return 1 << 21;          /* the bytes of arguments */
    case 2: return 100;              /* ticks of `times` in a second */
    case 4: return 1024;             /* descriptors */
    case 29: return 200809;          /* the version of POSIX */
    case 30: return 4096;            /* a page */
    case 43: return 2048;            /* a line */
    case 60: case 69: case 70: return 1024; /* parts of `writev`; an entry for a group or a user */
    case 75: return 16384;           /* the least stack of a thread */
    case 83: case 84: return 1;      /* processors */
    case 85: case 86: return 1 << 20; /* pages of memory */
    case 180: case 190: return 64;   /* a host's name; a line of the cache */
    }
    if (name >= 0) __ba_unsupported("this value of sysconf");
    return __ba_fail(EINVAL);
}

long fpathconf(int descriptor, int name) {
    if (name < 3 || name > 5) __ba_unsupported("this value of pathconf");
    return name == 3 ? 255 : 4096;
}

long pathconf(const char *path, int name) { return fpathconf(0, name); }

int gethostname(char *to, unsigned long room) {
    return room < sizeof "localhost" ? __ba_fail(ENAMETOOLONG) : !strcpy(to, "localhost");
}

int uname(char (*to)[65]) {
    static const char *const FIELDS[] = {"Linux", "localhost", "6.1.0", "#1", "x86_64", "(none)"};
    for (int at = 0; at < 6; at++) strcpy(to[at], FIELDS[at]);
    return 0;
}

/* They are kept and told, but only the tools' own limits hold. */
struct rlimit { unsigned long soft, hard; };
static struct rlimit limits[16] = {[3] = {8 << 20, -1}, [7] = {1024, 1024}};
static int changed = 1 << 3 | 1 << 7;

int getrlimit(unsigned resource, struct rlimit *to) {
    if (resource >= 16) return __ba_fail(EINVAL);
    *to = changed >> resource & 1 ? limits[resource] : (struct rlimit){-1, -1};
    return 0;
}

int setrlimit(unsigned resource, const struct rlimit *limit) {
    if (resource >= 16 || limit->soft > limit->hard) return __ba_fail(EINVAL);
    limits[resource] = *limit, changed |= 1 << resource;
    return 0;
}

struct rusage { long seconds, microseconds, rest[16]; };

int getrusage(int whose, struct rusage *to) {
    long used = whose < 0 ? 0 : clock();
    *to = (struct rusage){used / 1000000, used % 1000000};
    return 0;
}

long times(long *to) {
    long ticks = clock() / 10000;
    if (to) to[0] = ticks, to[1] = to[2] = to[3] = 0;
    return ticks;
}
