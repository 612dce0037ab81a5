/* Weak names, aliases, and registration through a named section. */
#include <stdio.h>

extern void absent(void) __attribute__((weak));
extern int absent_object __attribute__((weak));
void by_pragma(void);
#pragma weak by_pragma
static void (*const hook)(void) = absent;
__attribute__((weak)) int fallback = 3;

int real(int n) { static int calls; return n + ++calls; }
int alias(int) __attribute__((alias("real")));
int weak_alias(int) __attribute__((weak, alias("alias")));
int pragma_alias(int);
#pragma weak pragma_alias = real
int renamed(int) __asm__("real");
static int referred(int) __attribute__((weakref("real")));
int table[3] = {1, 2, 3};
extern int same_table[3] __attribute__((alias("table")));

struct entry { const char *name; int value; };
#define REGISTER(name, value) \
    static struct entry entry_##name __attribute__((used, section("entries"))) = {#name, value}
REGISTER(first, 1);
static void inside(void) { REGISTER(local_one, 4); REGISTER(local_two, 5); }
REGISTER(second, 2);
REGISTER(third, 3);
extern struct entry __start_entries[], __stop_entries[];

static struct entry *const chosen __attribute__((used, section("pointers"))) = &entry_second;
extern struct entry *const __start_pointers, *const __stop_pointers;
extern char __start_nothing[] __attribute__((weak));

struct large { char bytes[40]; };
struct large large_one __attribute__((section("gaps"))), large_two __attribute__((section("gaps")));
struct large tight __attribute__((section("gaps"), aligned(8)));
extern char __start_gaps[], __stop_gaps[];

int main(void) {
    if (absent) absent();
    printf("%d %d %d %d %d\n", !absent, !&absent_object, !by_pragma, !hook, fallback);
    int (*all[])(int) = {real, alias, weak_alias, pragma_alias, renamed, referred};
    for (int at = 0; at < 6; at++) printf("%d %d, ", all[at] == all[0], all[at](10));
    same_table[1] = 9;
    printf("%d\n", table[1]);

    inside();
    entry_third.value = 30;
    for (struct entry *it = __start_entries; it < __stop_entries; it++)
        printf("%s=%d ", it->name, it->value);
    printf("%td %s\n", &__stop_pointers - &__start_pointers, __start_pointers->name);
    printf("%d %td\n", !__start_nothing, __stop_gaps - __start_gaps);
}
