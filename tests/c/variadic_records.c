/* A struct among the extra arguments is a copy, made at the call. */
#include <stdarg.h>
#include <stdio.h>

static struct point { int x, y; } shared = {1, 2};

static int first_x(int count, ...) {
    va_list points;
    va_start(points, count);
    shared.x += 10;
    int x = va_arg(points, struct point).x;
    va_end(points);
    return x;
}

int main(void) {
    for (int i = 0; i < 3; i++) printf("%d\n", first_x(1, shared));
    return 0;
}
