/* A wrong first value, carried by an accumulator to the end. */
#include <stdio.h>

int main(void) {
    long rounds;
    if (scanf("%ld", &rounds) != 1)
        return 2;
    long total = 7; // fixed: long total = 0;
    for (long i = 0; i < rounds; i++) {
        long step = i % 7;
        if (step > 3)
            step -= 2;
        total += step;
    }
    printf("%ld\n", total);
    return 0;
}
