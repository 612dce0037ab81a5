/* Objects so large that the machine copies and clears only what has been written of them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int table[50000];
static char text[9000] = "starts with this";

static long fill_part(int from, int count) {
    short local[20000];
    long sum = 0;
    for (int i = 0; i < count; i++) local[from + i] = (short)(table[from + i] += i + 1);
    for (int i = 0; i < count; i++) sum += local[from + i];
    return sum;
}

int main(void) {
    long sum = 0;
    for (int round = 0; round < 12; round++) {
        int from = round * 7919 % 19000;
        char *zeroed = calloc(6000, 1), *raw = malloc(6000);
        sum = sum * 3 + fill_part(from, 9) + table[(from + 11081) % 19000];
        sum += zeroed[round * 400] + zeroed[(round + 1) * 400];
        zeroed[(round + 1) * 400] = 5;
        if (round % 3) memset(raw, round, 6000);
        else memcpy(raw + 100, zeroed, 5900);
        memmove(text + 700 * round, text, 17);
        sum += raw[100 + (round + 1) * 400] + strlen(text + 700 * round);
        free(raw);
        free(zeroed);
    }
    printf("%ld\n", sum);
    return 0;
}
