/* The cure changes one value in each of many rounds, so its witness is long. */
#include <stdio.h>

int main(void)
{
    int level = 7, is_even = 1;
    for (int round = 0; round < 100000; round++) {
        level = level * 5 % 1009;
        if (level % 2)
            is_even = 0;
    }
    printf("%d\n", is_even);
    return 0;
}
