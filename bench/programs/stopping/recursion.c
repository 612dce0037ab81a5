/* Each run is 150,000 calls deep. */
#include <stdio.h>

static long paths(int steps, int height)
{
    if (steps == 0)
        return height;
    return (paths(steps - 1, (height * 7 + steps) % 1000) * 3 + height) % 1000003;
}

int main(void)
{
    long total = 0;
    for (int height = 0; height < 20; height++)
        total += paths(150000, height);
    printf("%ld\n", total);
    return 0;
}
