/* Nearly all its time is in the library. */
#include <stdio.h>

int main(void)
{
    char text[4096];
    long total = 0;
    for (unsigned round = 1; round != 0; round++)
        total += sprintf(text, "%2000u %.900f", round, 1.0 / round);
    printf("%ld\n", total);
    return 0;
}
