#include <stdlib.h>
#include <string.h>

int main(void)
{
    int *cells = malloc(3 * sizeof *cells);
    int copy[3];
    memset(cells, 0, 3 * sizeof *cells);
    int first = 4;
    cells[1] = first + 1; /* fault */
    memcpy(copy, cells, sizeof copy);
    free(cells);
    __CPROVER_assert(copy[0] == 0 && copy[1] == 4, "copied");
    return 0;
}
