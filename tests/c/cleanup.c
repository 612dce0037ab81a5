/* A `cleanup` runs on every way out of its variable's scope, the youngest first. */
#include <stdio.h>
#include <stdlib.h>

static void show(int *value) { printf("~%d ", *value); *value = -1; }
static void release(void *pointer) { free(*(void **)pointer); printf("freed "); }
#define SHOWN __attribute__((cleanup(show))) int

struct pair { int first, second; };
static void spoil(struct pair *pair) { pair->first = 0; }

static int early(int n) {
    SHOWN outer = 1;
    if (n == 0) return outer;
    SHOWN second = 2, third = 3;
    {
        int inner __attribute__((cleanup(show))) = 4;
        if (n == 1) return inner;
    }
    return second + third;
}

static void loops(void) {
    for (SHOWN i = 0; i < 4; i++) {
        SHOWN body = 10 + i;
        if (i == 0) continue;
        switch (i) {
        case 1: { SHOWN arm = 20; break; }
        }
        if (i == 2) break;
    }
}

static void jumps(void) {
    int rounds = 0;
    SHOWN stays = 30;
again:;
    SHOWN renewed = 31 + rounds;
    {
        SHOWN kept = 40;
    within:
        {
            SHOWN left = 50 + rounds;
            if (++rounds == 1) goto within;
            if (rounds == 2) goto again;
            goto out;
        }
    }
out:
    printf("out ");
}

static struct pair whole(void) {
    __attribute__((cleanup(spoil))) struct pair pair = {7, 8};
    return pair;
}

int main(void) {
    for (int n = 0; n < 3; n++) printf("= %d\n", early(n));
    loops(), puts("");
    jumps(), puts("");
    printf("= %d\n", ({ SHOWN value = 60; value; }));
    printf("%d\n", whole().first);
    [[gnu::cleanup(release)]] char *text = malloc(4);
    return 0;
}
