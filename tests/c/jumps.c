/* setjmp and longjmp in each spelling. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

static jmp_buf outer;
static sigjmp_buf masked;
static void *raw[5];

struct handler {
    struct handler *previous;
    jmp_buf place;
    volatile int status;
};
static struct handler *current;

static void fail(int status, ...) {
    va_list extra;
    va_start(extra, status);
    current->status = va_arg(extra, int);
    va_end(extra);
    _longjmp(current->place, status);
}

static int protect(void (*work)(int), int argument) {
    struct handler handler = {.previous = current};
    current = &handler;
    if (_setjmp(handler.place) == 0) work(argument);
    current = handler.previous;
    return handler.status;
}

static void nest(int depth) {
    char name[8];
    sprintf(name, "d%d", depth);
    if (depth > 0) printf("%s caught %d\n", name, protect(nest, depth - 1));
    fail(1, 10 + depth);
}

static void descend(int depth, int value) {
    if (depth == 0) longjmp(outer, value);
    descend(depth - 1, value);
}

static void leave_raw(void) { __builtin_longjmp(raw, 1); }

int main(void) {
    volatile int round = 0;
    switch (setjmp(outer)) {
    case 0: puts("first"); descend(3, 0);
    case 1: puts("zero becomes one"); descend(50, -7);
    case -7:
        if (++round < 1000) descend(2, -7);
        printf("%d rounds\n", round);
    }
    printf("main caught %d\n", protect(nest, 2));
    if (!sigsetjmp(masked, 1)) siglongjmp(masked, 2);
    else puts("masked");
    if (__builtin_setjmp(raw)) puts("raw");
    else leave_raw();
    return 0;
}
