/* Variable-length arrays: sizes, parameters, and a new one at each iteration. */
#include <assert.h>
#include <stdio.h>

static long corner_sum(int rows, int columns, long cells[rows][columns]) {
    assert(sizeof *cells == columns * sizeof(long));
    return cells[0][0] + cells[0][columns - 1] + cells[rows - 1][0] + cells[rows - 1][columns - 1];
}

int main(void) {
    for (int size = 1; size <= 3; size++) {
        long cells[size][size + 1];
        for (int row = 0; row < size; row++)
            for (int column = 0; column <= size; column++) cells[row][column] = row * 10 + column;
        long(*last)[size + 1] = cells + size - 1;
        printf("%zu %ld %ld %td\n",
               sizeof cells, corner_sum(size, size + 1, cells), (*last)[1], last - cells);
    }
    int length = 4;
    typedef char Buffer[length++];
    Buffer buffer;
    assert(sizeof buffer == 4 && length == 5 && sizeof(int[length]) == 20);
    return 0;
}
