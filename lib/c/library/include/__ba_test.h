/* What the models of the test frameworks share. Tests run one after the other, in one process.
   An assertion expands to a condition in the test itself, whose failing arm calls
   `__ba_test_failed`: that is what makes it a check, with a case of its own. */
#ifndef __BA_TEST_H
#define __BA_TEST_H
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *__ba_mark(long kind, void *operand, int level);
/* The runner's own verdict, where no check of the test has failed. */
#define __ba_test_objects() __ba_mark(6, 0, 0)
/* Static storage is saved before a test and put back after it, as if the test had its own process. */
#define __ba_test_save() __ba_mark(7, 0, 0)
#define __ba_test_restore(saved) __ba_mark(8, saved, 0)

struct __ba_test_state {
    jmp_buf end;
    const char *name;
    int is_running, has_failed, is_skipped;
};
__attribute__((weak)) struct __ba_test_state __ba_test;

static inline void __ba_test_leave(void) {
    if (__ba_test.is_running)
        longjmp(__ba_test.end, 1);
    exit(1);
}

/* After `text` come a format and its arguments, or a null pointer. */
static inline void __ba_test_failed(int is_fatal, const char *file, int line, const char *text, ...) {
    va_list arguments;
    const char *format;
    va_start(arguments, text);
    format = va_arg(arguments, const char *);
    printf("%s:%d: %s: ", file, line, __ba_test.name ? __ba_test.name : "setup");
    if (format)
        vprintf(format, arguments);
    else
        printf("%s fails", text);
    putchar('\n');
    va_end(arguments);
    __ba_test.has_failed = 1;
    if (is_fatal)
        __ba_test_leave();
}

static inline void __ba_test_skip(void) {
    __ba_test.is_skipped = 1;
    __ba_test_leave();
}

static inline void __ba_test_begin(const char *name) {
    __ba_test.name = name;
    __ba_test.has_failed = __ba_test.is_skipped = 0;
}

/* Runs a step of a test, which a failed assertion leaves. */
#define __ba_test_run(step) \
    do { \
        __ba_test.is_running = 1; \
        if (!setjmp(__ba_test.end)) { step; } \
        __ba_test.is_running = 0; \
    } while (0)

#define __ba_test_that(is_fatal, condition, text, ...) \
    do { \
        if (!(condition)) \
            __ba_test_failed(is_fatal, __FILE__, __LINE__, text, ##__VA_ARGS__, (char *)0); \
    } while (0)

/* Evaluates each side once. `condition` calls them `__ba_a` and `__ba_b`. */
#define __ba_test_sides(is_fatal, type, a, b, condition, text, ...) \
    do { \
        type __ba_a = (type)(a); \
        type __ba_b = (type)(b); \
        __ba_test_that(is_fatal, condition, text, ##__VA_ARGS__); \
    } while (0)

#define __ba_test_strings(is_fatal, a, relation, b, ...) \
    __ba_test_sides(is_fatal, const char *, a, b, \
                    __ba_a && __ba_b && strcmp(__ba_a, __ba_b) relation 0, #a " " #relation " " #b, \
                    ##__VA_ARGS__)

#define __ba_test_bytes(is_fatal, a, relation, b, size, ...) \
    __ba_test_that(is_fatal, memcmp(a, b, size) relation 0, #a " " #relation " " #b, ##__VA_ARGS__)

static inline double __ba_test_abs(double x) {
    return x < 0 ? -x : x;
}
#endif
