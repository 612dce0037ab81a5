/* Messages for standard error. */
#include "stream.h"

int fprintf(FILE *, const char *, ...);
char *strerror(int);
extern int __ba_errno;

void perror(const char *prefix) {
    int has_prefix = prefix && *prefix;
    fprintf(&__ba_stderr, "%s%s%s\n", has_prefix ? prefix : "", has_prefix ? ": " : "",
            strerror(__ba_errno));
}
