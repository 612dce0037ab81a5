/* Common types. */
#ifndef _STDDEF_H
#define _STDDEF_H 1
#include <__ba_size.h>
typedef long ptrdiff_t;
typedef int wchar_t;
typedef struct { long long __integer; long double __floating; } max_align_t;
#define offsetof(type, member) __builtin_offsetof(type, member)
#endif
