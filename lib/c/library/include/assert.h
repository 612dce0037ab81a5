/* Has no guard: each inclusion looks at NDEBUG again. */
#ifdef __BA_GLIBC_TYPES
#include <features.h>
#endif
#define _ASSERT_H 1
#undef assert
#ifdef NDEBUG
#define assert(...) ((void)0)
#else
#define assert(...) __ba_assert((__VA_ARGS__), #__VA_ARGS__)
#endif
#ifndef static_assert
#define static_assert _Static_assert
#endif
