/* Counts the primes below ten million. */
#include <stdio.h>

#define LIMIT 10000000
static char composite[LIMIT + 1];

int main(void) {
    int count = 0;
    for (long i = 2; i <= LIMIT; i++) {
        if (composite[i]) continue;
        count++;
        for (long j = i * i; j <= LIMIT; j += i) composite[j] = 1;
    }
    printf("%d\n", count);
    return 0;
}
