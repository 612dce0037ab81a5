#include <stdlib.h>

int main(void)
{
    int *kept = calloc(1, sizeof *kept);
    int uses = 1;
    int left = uses - 1; /* fault */
    if (left == 0)
        free(kept);
    __CPROVER_assert(*kept == 0, "still there");
    return 0;
}
