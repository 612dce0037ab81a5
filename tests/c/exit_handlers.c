/* Handlers run last to first when `main` returns, even one that is registered meanwhile. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

static int calls;

static void first(void) { printf("first, after %d\n", calls); }
static void late(void) { printf("late %d\n", ++calls); }

static void second(void) {
    printf("second %d\n", ++calls);
    atexit(late);
}

int main(void) {
    assert(atexit(first) == 0 && atexit(second) == 0);
    puts("main");
}
