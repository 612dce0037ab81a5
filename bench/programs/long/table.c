/* A table that is filled wrongly, and then read for the rest of the run. */
#include <stdio.h>

static int weight[16];

static void fill(void) {
    for (int i = 0; i < 15; i++) // fixed: for (int i = 0; i < 16; i++)
        weight[i] = i * i + 1;
}

int main(void) {
    long rounds, score = 0;
    unsigned state = 1;
    if (scanf("%ld", &rounds) != 1)
        return 2;
    fill();
    for (long i = 0; i < rounds; i++) {
        state = state * 1103515245u + 12345u;
        score += weight[state >> 28];
    }
    printf("score %ld\n", score);
    return 0;
}
