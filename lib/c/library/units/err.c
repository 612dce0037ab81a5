/* Messages that start with the program's name. */
#include "ask.h"
#include "memory.h"
#include "stream.h"

int fprintf(FILE *, const char *, ...), vfprintf(FILE *, const char *, char *), fflush(FILE *);
char *strerror(int), *basename(const char *);
void exit(int);
extern int __ba_errno;

unsigned error_message_count;

char *__ba_program_name(int is_short) {
    static char *name;
    if (!name) {
        long length = __ba_ask(ASK_PROGRAM, "", 0, 0);
        __ba_ask(ASK_PROGRAM, "", name = __ba_alloc(length + 1, 1), length);
    }
    return is_short ? basename(name) : name;
}

/* A negative `number` is left out. */
static void say(int is_short, int number, const char *format, char *slots) {
    fprintf(&__ba_stderr, "%s: ", __ba_program_name(is_short));
    if (format) vfprintf(&__ba_stderr, format, slots);
    if (number >= 0) fprintf(&__ba_stderr, "%s%s", format ? ": " : "", strerror(number));
    fprintf(&__ba_stderr, "\n");
}

void vwarn(const char *format, char *slots) { say(1, __ba_errno, format, slots); }
void vwarnx(const char *format, char *slots) { say(1, -1, format, slots); }
void verr(int status, const char *format, char *slots) { vwarn(format, slots), exit(status); }
void verrx(int status, const char *format, char *slots) { vwarnx(format, slots), exit(status); }
void warn(const char *format, ...) { vwarn(format, __ba_extra_arguments()); }
void warnx(const char *format, ...) { vwarnx(format, __ba_extra_arguments()); }
void err(int status, const char *format, ...) { verr(status, format, __ba_extra_arguments()); }
void errx(int status, const char *format, ...) { verrx(status, format, __ba_extra_arguments()); }

void error(int status, int number, const char *format, ...) {
    fflush(&__ba_stdout);
    say(0, number ? number : -1, format, __ba_extra_arguments());
    error_message_count++;
    if (status) exit(status);
}
