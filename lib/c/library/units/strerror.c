/* The messages for error numbers. */
#include "ask.h"
#include "memory.h"

int snprintf(char *, unsigned long, const char *, ...);

/* A message stays, so that two can be used at once. */
char *strerror(int number) {
    static char *messages[135];
    char **message = &messages[number + 0u < 134 ? number : 134], digits[12];
    if (*message && message < messages + 134) return *message;
    if (*message) __ba_free(*message);
    snprintf(digits, sizeof digits, "%d", number);
    long length = __ba_ask(ASK_MESSAGE, digits, 0, 0);
    __ba_ask(ASK_MESSAGE, digits, *message = __ba_alloc(length + 1, 1), length);
    return *message;
}

char *strerror_r(int number, char *to, unsigned long room) { return strerror(number); }

int __xpg_strerror_r(int number, char *to, unsigned long room) {
    int length = snprintf(to, room, "%s", strerror(number));
    return number + 0u >= 134 ? 22 : length >= room ? 34 : 0; /* EINVAL, ERANGE */
}
