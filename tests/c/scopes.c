/* Shadowing, statics, tentative definitions and the separate name spaces. */
#include <assert.h>
#include <stdio.h>

int depth;
int depth = 1;
extern int later[];
typedef int length;
struct depth { int depth; };

static int ticket(void) {
    static int next = 100;
    return next++;
}

int main(void) {
    int depth = 2;
    {
        extern int depth;
        struct depth { char letters[3]; } inner = {"ab"};
        assert(depth == 1 && sizeof inner == 3);
    }
    for (int depth = 5; depth < 6; depth++) {
        length length = depth * 2;
        printf("%d ", length);
    }
    struct depth outer = {depth};
    goto depth;
depth:
    ticket();
    printf("%d %d %d %s\n", outer.depth, ticket(), later[1], __func__);
    return 0;
}

int later[] = {3, 4};
