/* Between bytes and wide characters, in the current locale. */
#pragma once
typedef unsigned long size_t;
typedef int wchar_t;
/* How many bytes are yet to come and how many there are in all, and the bits so far. */
typedef struct { short left, length; unsigned bits; } mbstate_t;
enum { INVALID = -1, INCOMPLETE = -2 };
size_t mbrtowc(wchar_t *, const char *, size_t, mbstate_t *), wcrtomb(char *, wchar_t, mbstate_t *);
size_t mbstowcs(wchar_t *, const char *, size_t), wcstombs(char *, const wchar_t *, size_t);
size_t wcslen(const wchar_t *);
extern int __ba_utf8_categories;
