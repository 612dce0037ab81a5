/* A decision that is made millions of times, and wrongly only at the start. */
#include <stdio.h>

static int fee(long amount) {
    if (amount > 5) // fixed: if (amount >= 5)
        return 3;
    return 1;
}

int main(void) {
    long rounds, fees = 0;
    if (scanf("%ld", &rounds) != 1)
        return 2;
    for (long amount = 0; amount < rounds; amount++)
        fees += fee(amount);
    printf("%ld in fees\n", fees);
    return 0;
}
