/* Sorts half a million pseudo-random numbers. */
#include <stdio.h>
#include <stdlib.h>

static void sort(int *items, int *spare, int low, int high) {
    if (high - low < 2) return;
    int middle = low + (high - low) / 2;
    sort(items, spare, low, middle);
    sort(items, spare, middle, high);
    int left = low, right = middle, at = low;
    while (left < middle && right < high)
        spare[at++] = items[left] <= items[right] ? items[left++] : items[right++];
    while (left < middle) spare[at++] = items[left++];
    while (right < high) spare[at++] = items[right++];
    for (at = low; at < high; at++) items[at] = spare[at];
}

int main(void) {
    int count = 500000;
    int *items = malloc(count * sizeof *items), *spare = malloc(count * sizeof *spare);
    unsigned state = 1, sum = 0;
    for (int i = 0; i < count; i++) {
        state = state * 1664525u + 1013904223u;
        items[i] = state >> 8;
    }
    sort(items, spare, 0, count);
    for (int i = 0; i < count; i++) sum = sum * 31 + items[i];
    printf("%u\n", sum);
    free(items);
    free(spare);
    return 0;
}
