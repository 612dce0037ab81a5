/* Searching and copying beyond ISO C. */
#include "memory.h"

unsigned long strlen(const char *), strnlen(const char *, unsigned long);
int memcmp(const void *, const void *, unsigned long);
int strncasecmp(const char *, const char *, unsigned long);
void *memchr(const void *, int, unsigned long);
char *strncpy(char *, const char *, unsigned long);

void *memrchr(const void *block, int byte, unsigned long count) {
    while (count--)
        if (((char *)block)[count] == (char)byte) return (char *)block + count;
    return 0;
}

void *rawmemchr(const void *block, int byte) { return memchr(block, byte, ~0UL); }

void *memmem(const void *block, unsigned long size, const void *wanted, unsigned long length) {
    for (unsigned long at = 0; at + length <= size; at++)
        if (!memcmp((char *)block + at, wanted, length)) return (char *)block + at;
    return 0;
}

char *strchrnul(const char *text, int c) {
    while (*text && *text != (char)c) text++;
    return (char *)text;
}

char *strcasestr(const char *text, const char *wanted) {
    for (unsigned long length = strlen(wanted); strncasecmp(text, wanted, length); text++)
        if (!*text) return 0;
    return (char *)text;
}

void *mempcpy(void *to, const void *from, unsigned long count) {
    __ba_copy(to, from, count);
    return (char *)to + count;
}

void *memccpy(void *to, const void *from, int last, unsigned long count) {
    char *found = memchr(from, last, count);
    to = mempcpy(to, from, found ? found - (char *)from + 1 : count);
    return found ? to : 0;
}

char *stpncpy(char *to, const char *from, unsigned long count) {
    return strncpy(to, from, count) + strnlen(from, count);
}

unsigned long strlcpy(char *to, const char *from, unsigned long room) {
    unsigned long length = strlen(from);
    if (room) *(char *)mempcpy(to, from, length < room ? length : room - 1) = 0;
    return length;
}

unsigned long strlcat(char *to, const char *from, unsigned long room) {
    unsigned long length = strnlen(to, room);
    return length + strlcpy(to + length, from, room - length);
}

void explicit_bzero(void *to, unsigned long count) { __ba_fill(to, 0, count); }

void swab(const void *from, void *to, long count) {
    for (long at = 0; at < (count & -2); at++) ((char *)to)[at] = ((char *)from)[at ^ 1];
}

/* Runs of digits compare as numbers, and as fractions if they start with a zero. */
int strverscmp(const char *a, const char *b) {
    long at = 0, run = 0, zeros = 0;
    for (; a[at] == b[at]; at++) {
        if (!a[at]) return 0;
        if (a[at] - 48u > 9) run = zeros = 0;
        else zeros += zeros == run++ && a[at] == '0';
    }
    int left = a[at] & 255, right = b[at] & 255;
    if (zeros && zeros == run && (left - 48u < 10) != (right - 48u < 10))
        return left - 48u < 10 ? -1 : 1;
    if (zeros || (!run && (left - 49u > 8 || right - 49u > 8))) return left - right;
    while (a[at] - 48u < 10 && b[at] - 48u < 10) at++;
    return a[at] - 48u < 10 ? 1 : b[at] - 48u < 10 ? -1 : left - right;
}
