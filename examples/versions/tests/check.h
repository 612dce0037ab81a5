#include <stdio.h>

static int failures;

#define CHECK_EQUAL(actual, expected) \
    do { \
        int got = (actual); \
        if (got != (expected)) { \
            printf("%s:%d: FAILED: %s is %d\n", __FILE__, __LINE__, #actual, got); \
            failures++; \
        } \
    } while (0)
