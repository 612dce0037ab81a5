/* Pointer arithmetic, arrays of several dimensions, and objects seen as bytes. */
#include <assert.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

static int trace(int (*rows)[3], int count) {
    return count ? rows[count - 1][count - 1] + trace(rows, count - 1) : 0;
}

static void advance(const char **cursor) { ++*cursor; }

int main(void) {
    int grid[3][3] = {{1, 2, 3}, {4, 5, 6}, {7, 8, 9}}, row[4] = {10, 20, 30, 40};
    int *end = row + 4, *at = row;
    assert(trace(grid, 3) == 15 && 2 [row] == 30 && *(*(grid + 1) + 2) == 6);
    assert(end - at == 4 && at - end == -4 && at < end && end[-1] == 40);
    *at++ += 1;
    (*at)++;
    *++at = 0;
    while (end != row) printf("%d ", *--end);
    printf("%td %zu %zu\n", (char *)(grid + 1) - (char *)grid, sizeof grid, sizeof *grid);

    unsigned word = 0x11223344;
    unsigned char *bytes = (unsigned char *)&word;
    bytes[3] = bytes[0];
    printf("%x\n", word);

    const char *words[] = {"north", "south", NULL};
    for (const char **cursor = words; *cursor; cursor++) advance(cursor), puts(*cursor);

    void *hidden = (void *)(uintptr_t)&row[1];
    assert(hidden == &row[1] && *(int *)hidden == 21);
    return 0;
}
