#include <stdio.h>

int main(void)
{
    int width = 7;
    int unused = 3;
    int area = width * -5; /* fault */
    char mark = 'a' + unused;
    printf("%s: %5d|%-3c|%04x|%lu\n", "area", area, mark, width * 37, 1UL << 40);
    puts("done");
    return 0;
}
