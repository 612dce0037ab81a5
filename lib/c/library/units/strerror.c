/* The messages for error numbers, signals and bad patterns. */
#include "ask.h"
#include "memory.h"

int snprintf(char *, unsigned long, const char *, ...);

static char *message(int question, int number) {
    enum { KNOWN = 134 };
    /* A message stays, so that two can be used at once. */
    static char *messages[3][KNOWN + 1];
    int is_known = number + 0u < KNOWN;
    char **text = &messages[question - ASK_MESSAGE][is_known ? number : KNOWN], digits[12];
    if (*text && is_known) return *text;
    if (*text) __ba_free(*text);
    snprintf(digits, sizeof digits, "%d", number);
    long length = __ba_ask(question, digits, 0, 0);
    __ba_ask(question, digits, *text = __ba_alloc(length + 1, 1), length);
    return *text;
}

char *strerror(int number) { return message(ASK_MESSAGE, number); }
char *strsignal(int number) { return message(ASK_SIGNAL, number); }
char *strerror_r(int number, char *to, unsigned long room) { return strerror(number); }

int __xpg_strerror_r(int number, char *to, unsigned long room) {
    int length = snprintf(to, room, "%s", strerror(number));
    return number + 0u >= 134 ? 22 : length >= room ? 34 : 0; /* EINVAL, ERANGE */
}

unsigned long regerror(int number, const void *compiled, char *to, unsigned long room) {
    return snprintf(to, room, "%s", message(ASK_PATTERN_ERROR, number)) + 1;
}
