/* Wide strings. */
#include "memory.h"
#include "multibyte.h"

unsigned towlower(unsigned);

size_t wcsnlen(const wchar_t *text, size_t limit) {
    size_t length = 0;
    while (length < limit && text[length]) length++;
    return length;
}

size_t wcslen(const wchar_t *text) { return wcsnlen(text, -1); }

wchar_t *wmemmove(wchar_t *to, const wchar_t *from, size_t count) {
    __ba_copy(to, from, count * sizeof *to);
    return to;
}

wchar_t *wmemcpy(wchar_t *to, const wchar_t *from, size_t n) { return wmemmove(to, from, n); }
wchar_t *wmempcpy(wchar_t *to, const wchar_t *from, size_t n) { return wmemmove(to, from, n) + n; }

wchar_t *wmemset(wchar_t *to, wchar_t c, size_t count) {
    while (count--) to[count] = c;
    return to;
}

wchar_t *wcpncpy(wchar_t *to, const wchar_t *from, size_t room) {
    size_t length = wcsnlen(from, room);
    return wmemset(wmempcpy(to, from, length), 0, room - length);
}

wchar_t *wcpcpy(wchar_t *to, const wchar_t *from) { return wcpncpy(to, from, wcslen(from) + 1); }
wchar_t *wcscpy(wchar_t *to, const wchar_t *from) { return wcpcpy(to, from), to; }
wchar_t *wcsncpy(wchar_t *to, const wchar_t *from, size_t n) { return wcpncpy(to, from, n), to; }

wchar_t *wcsncat(wchar_t *to, const wchar_t *from, size_t limit) {
    *wmempcpy(to + wcslen(to), from, wcsnlen(from, limit)) = 0;
    return to;
}

wchar_t *wcscat(wchar_t *to, const wchar_t *from) { return wcsncat(to, from, -1); }

wchar_t *wcsdup(const wchar_t *text) {
    return wcscpy(__ba_alloc((wcslen(text) + 1) * sizeof *text, 0), text);
}

size_t wcsxfrm(wchar_t *to, const wchar_t *from, size_t room) {
    size_t length = wcslen(from);
    wmemmove(to, from, length < room ? length + 1 : room);
    return length;
}

static int compare(const wchar_t *a, const wchar_t *b, size_t count, int stops_at_zero) {
    for (; count--; a++, b++)
        if (*a != *b || (stops_at_zero && !*a)) return (*a > *b) - (*a < *b);
    return 0;
}

int wmemcmp(const wchar_t *a, const wchar_t *b, size_t count) { return compare(a, b, count, 0); }
int wcsncmp(const wchar_t *a, const wchar_t *b, size_t count) { return compare(a, b, count, 1); }
int wcscmp(const wchar_t *a, const wchar_t *b) { return compare(a, b, -1, 1); }
int wcscoll(const wchar_t *a, const wchar_t *b) { return compare(a, b, -1, 1); }

int wcsncasecmp(const wchar_t *a, const wchar_t *b, size_t count) {
    for (; count--; a++, b++)
        if (!*a || towlower(*a) != towlower(*b)) return towlower(*a) - towlower(*b);
    return 0;
}

int wcscasecmp(const wchar_t *a, const wchar_t *b) { return wcsncasecmp(a, b, -1); }

wchar_t *wmemchr(const wchar_t *block, wchar_t c, size_t count) {
    for (; count--; block++)
        if (*block == c) return (wchar_t *)block;
    return 0;
}

wchar_t *wcschr(const wchar_t *text, wchar_t c) { return wmemchr(text, c, wcslen(text) + 1); }

wchar_t *wcsrchr(const wchar_t *text, wchar_t c) {
    for (size_t at = wcslen(text) + 1; at--;)
        if (text[at] == c) return (wchar_t *)text + at;
    return 0;
}

wchar_t *wcsstr(const wchar_t *text, const wchar_t *wanted) {
    for (size_t length = wcslen(wanted); wcsncmp(text, wanted, length); text++)
        if (!*text) return 0;
    return (wchar_t *)text;
}

static size_t span(const wchar_t *text, const wchar_t *set, int inside) {
    size_t length = 0;
    while (text[length] && (wcschr(set, text[length]) != 0) == inside) length++;
    return length;
}

size_t wcsspn(const wchar_t *text, const wchar_t *set) { return span(text, set, 1); }
size_t wcscspn(const wchar_t *text, const wchar_t *set) { return span(text, set, 0); }

wchar_t *wcspbrk(const wchar_t *text, const wchar_t *set) {
    text += span(text, set, 0);
    return *text ? (wchar_t *)text : 0;
}

wchar_t *wcstok(wchar_t *text, const wchar_t *separators, wchar_t **rest) {
    if (!text && !(text = *rest)) return 0;
    text += span(text, separators, 1);
    if ((*rest = wcspbrk(text, separators))) *(*rest)++ = 0;
    return *text ? text : 0;
}
