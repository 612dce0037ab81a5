/* Layout, copying, passing and returning of structs, and a flexible array member. */
#include <assert.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

struct point { short x; long y; };
struct shape { char tag; struct point corners[2]; double weight; };
struct series { int count; short items[]; };

static struct point moved(struct point point, int by) {
    point.x += by;
    point.y -= by;
    return point;
}

int main(void) {
    struct shape first = {'r', {{1, 2}, {3, 4}}, 0.5}, second, third, *chosen = &second;
    third = second = first;
    chosen->corners[1] = moved(moved(first.corners[0], 10), 5);
    assert(first.corners[0].x == 1 && third.corners[1].y == 4);
    printf("%d %ld %ld\n", second.corners[1].x, second.corners[1].y, moved(third.corners[1], 1).y);
    printf("%d\n", (first.weight > 1 ? first : second).corners[1].x);
    printf("%zu %zu %zu\n",
           sizeof first, offsetof(struct shape, corners[1].y), sizeof(struct series));

    struct series *series = malloc(sizeof *series + 3 * sizeof(short));
    for (series->count = 0; series->count < 3; series->count++)
        series->items[series->count] = series->count * 7;
    printf("%d\n", series->items[2]);
    free(series);
    return 0;
}
