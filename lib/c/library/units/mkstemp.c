/* Temporary names. They are the same in every run. */
#include "files.h"

unsigned long strlen(const char *);
int mkdir(const char *, unsigned), strncmp(const char *, const char *, unsigned long);
int asprintf(char **, const char *, ...);
char *strcpy(char *, const char *);

static int choose_name(char *pattern, int suffix) {
    static unsigned count;
    long start = strlen(pattern) - suffix - 6;
    if (start < 0 || suffix < 0 || strncmp(pattern + start, "XXXXXX", 6)) return __ba_fail(EINVAL);
    struct entry *entry;
    do {
        unsigned digits = count++;
        for (int at = 6; at--; digits /= 26) pattern[start + at] = 'a' + digits % 26;
    } while ((entry = __ba_find(HERE, pattern, 0)) && entry->node);
    return entry ? 0 : -1;
}

int mkostemps(char *pattern, int suffix, int flags) {
    if (choose_name(pattern, suffix)) return -1;
    return __ba_open(HERE, pattern, flags & ~ACCESS | UPDATES | CREATES | IS_EXCLUSIVE, 0600);
}

int mkstemp(char *pattern) { return mkostemps(pattern, 0, 0); }
int mkstemp64(char *pattern) { return mkostemps(pattern, 0, 0); }
int mkstemps(char *pattern, int suffix) { return mkostemps(pattern, suffix, 0); }
int mkostemp(char *pattern, int flags) { return mkostemps(pattern, 0, flags); }
char *mkdtemp(char *name) { return choose_name(name, 0) || mkdir(name, 0700) ? 0 : name; }

char *mktemp(char *pattern) {
    if (choose_name(pattern, 0)) *pattern = 0;
    return pattern;
}

char *tmpnam(char *to) {
    static char name[20];
    return mktemp(strcpy(to ? to : name, "/tmp/fileXXXXXX"));
}

char *tempnam(const char *folder, const char *prefix) {
    char *name;
    asprintf(&name, "%s/%.5sXXXXXX", folder ? folder : "/tmp", prefix ? prefix : "file");
    return mktemp(name);
}
