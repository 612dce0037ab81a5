/* Common types. glibc's headers ask for single ones. */
#include <__ba_size.h>
#ifdef __need_wchar_t
typedef int wchar_t;
#elif !defined __need_size_t && !defined __need_NULL && !defined __need_wint_t && !defined _STDDEF_H
#define _STDDEF_H 1
typedef long ptrdiff_t;
typedef int wchar_t;
typedef struct { long long __integer; long double __floating; } max_align_t;
#define offsetof(type, member) __builtin_offsetof(type, member)
#endif
#undef __need_size_t
#undef __need_NULL
#undef __need_wchar_t
#undef __need_wint_t
#undef __need_ptrdiff_t
