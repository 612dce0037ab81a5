/* Variadic functions: promotions, records, copies of a list, and passing a list on. */
#include <assert.h>
#include <stdarg.h>
#include <stdio.h>

struct range { int low, high; };

static double sum(const char *kinds, ...) {
    va_list list;
    double total = 0;
    va_start(list, kinds);
    for (; *kinds; kinds++) {
        if (*kinds == 'i') total += va_arg(list, int);
        if (*kinds == 'l') total += va_arg(list, long);
        if (*kinds == 'd') total += va_arg(list, double);
        if (*kinds == 'p') total += *va_arg(list, int *);
        if (*kinds == 'r') total += va_arg(list, struct range).high;
    }
    va_end(list);
    return total;
}

static void report(const char *format, ...) {
    va_list list, again;
    char head[6];
    va_start(list, format);
    va_copy(again, list);
    int length = vsnprintf(head, sizeof head, format, list);
    vprintf(format, again);
    printf(" (%d, %s)\n", length, head);
    va_end(again);
    va_end(list);
}

int main(void) {
    int five = 5;
    assert(sum("") == 0);
    printf("%.2f\n", sum("ildpr", (char)-1, 1L << 33, 0.25f, &five, (struct range){1, 20}));
    report("%s=%ld", "size", 1234567890123L);
    return 0;
}
