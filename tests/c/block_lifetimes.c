/* Pointers to a block's variables are good for as long as the block runs, however it is entered. */
#include <stdio.h>

static void add(int *sum, int amount) { *sum += amount; }

int main(void) {
    int total = 0, rounds = 0;
    for (int i = 0, *counter = &i; *counter < 5; i++) {
        int outer = i;
        for (;;) {
            int inner[2] = {1, 2};
            add(inner + 1, outer);
            add(&total, inner[1]);
            break;
        }
        switch (i) {
            int skipped;
        case 1:
            skipped = 1;
            add(&skipped, 1);
            total += skipped;
            continue;
        case 2:
            break;
        }
        add(&outer, 1);
        total += outer;
    }
again: {
    int fresh = rounds;
    add(&fresh, 1);
    if ((rounds = fresh) < 3) goto again;
}
    for (int i = 0; i < 2; i++) {
        if (i) goto inside;
        {
            int passed;
        inside:
            passed = i;
            add(&passed, 5);
            total += passed;
        }
    }
    printf("%d %d\n", total, rounds);
    return 0;
}
