/* Wide numerals and dates, by way of the narrow ones. */
#include "memory.h"
#include "multibyte.h"

long strtol(const char *, char **, int);
unsigned long strtoul(const char *, char **, int);
size_t strftime(char *, size_t, const char *, const void *);
double strtod(const char *, char **);
float strtof(const char *, char **);

/* A copy of the ASCII at the start. */
char *__ba_numeral(const wchar_t *text) {
    size_t length = 0;
    while (text[length] - 1u < 127) length++;
    char *copy = __ba_alloc(length + 1, 1);
    while (length--) copy[length] = text[length];
    return copy;
}

void __ba_end_numeral(const wchar_t *text, wchar_t **end, char *copy, char *after) {
    if (end) *end = (wchar_t *)text + (after - copy);
    __ba_free(copy);
}

static unsigned long integer(const wchar_t *text, wchar_t **end, int base, int is_signed) {
    char *copy = __ba_numeral(text), *after = copy;
    unsigned long value = is_signed ? strtol(copy, &after, base) : strtoul(copy, &after, base);
    return __ba_end_numeral(text, end, copy, after), value;
}

static double floating(const wchar_t *text, wchar_t **end, int is_single) {
    char *copy = __ba_numeral(text), *after;
    double value = is_single ? strtof(copy, &after) : strtod(copy, &after);
    return __ba_end_numeral(text, end, copy, after), value;
}

typedef const wchar_t *Text;
long wcstol(Text text, wchar_t **end, int base) { return integer(text, end, base, 1); }
long long wcstoll(Text text, wchar_t **end, int base) { return integer(text, end, base, 1); }
long wcstoimax(Text text, wchar_t **end, int base) { return integer(text, end, base, 1); }
size_t wcstoul(Text text, wchar_t **end, int base) { return integer(text, end, base, 0); }
size_t wcstoull(Text text, wchar_t **end, int base) { return integer(text, end, base, 0); }
size_t wcstoumax(Text text, wchar_t **end, int base) { return integer(text, end, base, 0); }
double wcstod(Text text, wchar_t **end) { return floating(text, end, 0); }
float wcstof(Text text, wchar_t **end) { return floating(text, end, 1); }

/* A copy in the locale's bytes. What it lacks becomes `?`. */
char *__ba_narrowed(Text text) {
    char *copy = __ba_alloc(6 * wcslen(text) + 1, 1), *to = copy;
    for (long length; *text; to += length)
        if ((length = wcrtomb(to, *text++, 0)) < 0) *to = '?', length = 1;
    return copy;
}

size_t wcsftime(wchar_t *to, size_t room, Text format, const void *date) {
    char *narrow = __ba_narrowed(format), *text = __ba_alloc(6 * room, 0);
    size_t length = strftime(text, 6 * room, narrow, date) ? mbstowcs(to, text, room) : 0;
    __ba_free(narrow), __ba_free(text);
    return length < room ? length : 0;
}
