#include <stdio.h>

int main(void)
{
    int low, high;
    scanf("%d %d", &low, &high);
    int span = high - low; /* fault */
    putchar('=');
    printf("%d\n", span);
    return 0;
}
