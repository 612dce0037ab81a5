/* One call does the work of millions of steps. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIZE = 32 << 20 };

int main(void)
{
    char *text = calloc(SIZE + 1, 1);
    size_t total = 0;
    for (int round = 0; round < 100000; round++) {
        memset(text, 'a' + round % 26, SIZE);
        total += strlen(text);
    }
    printf("%zu\n", total);
    return 0;
}
