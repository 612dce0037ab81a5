/* Constructors run before `main` by priority, and destructors after the `atexit` handlers. */
#include <stdio.h>
#include <stdlib.h>

static int calls;
static void late(void) __attribute__((constructor));

__attribute__((constructor)) static void first_without_priority(void) { puts("plain 1"); }
static void __attribute__((constructor(200))) second(void) { puts("200"); }
[[gnu::constructor(101)]] static void first(void) { puts("101"); }
static void late(void) { puts("plain 2"); }

static void handler(void) { puts("handler"); }
__attribute__((__constructor__(300))) void with_arguments(int argc, char **argv) {
    printf("300 has %d argument, and then %s\n", argc, argv[argc] ? "more" : "null");
    atexit(handler);
}

__attribute__((destructor(101))) static void last(void) { puts("~101"); }
__attribute__((destructor)) static void plain_one(void) { puts("~plain 1"); }
__attribute__((destructor)) static void plain_two(void) { puts("~plain 2"); }
__attribute__((constructor(400), destructor(400))) static void both(void) { puts("400"); }

static void listed(void) { puts("listed"); }
static void (*const entry)(void) __attribute__((used, section(".init_array.00150"))) = listed;

int main(int argc, char **argv) {
    printf("main %d\n", ++calls);
    return calls < 2 ? main(argc, argv) : 0;
}
