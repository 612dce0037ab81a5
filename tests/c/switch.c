/* Fall-through, a default in the middle, nesting, and labels inside a loop. */
#include <assert.h>
#include <stdio.h>

enum level { LOW = -1, MIDDLE, HIGH = MIDDLE + 10, TOP };

static int score(enum level level, long detail) {
    int points = 0;
    switch (level) {
    case LOW: points += 1;
    default: points += 10;
    case HIGH: points += 100; break;
    case TOP:
        switch (detail) {
        case 1L << 32: return -1;
        case 0: points = 5; break;
        }
        points++;
    }
    return points;
}

static void stripes(int count) {
    switch (count % 3) {
        while (count > 0) {
        case 0: putchar('a'), count--;
        case 2: putchar('b'), count--;
        case 1: putchar('c'), count--;
        }
    }
    putchar('\n');
}

int main(void) {
    printf("%d %d %d\n", score(LOW, 0), score(MIDDLE, 0), score(HIGH, 0));
    assert(TOP == 11 && score(TOP, 1L << 32) == -1 && score(TOP, 0) == 6 && score(TOP, 9) == 1);
    for (int count = 2; count < 8; count++) {
        switch (count) {
        case 3: continue;
        }
        stripes(count);
    }
    return 0;
}
