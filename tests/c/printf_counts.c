/* `%n` stores as many bytes as its length modifier names. */
#include <stdio.h>

int main(void) {
    signed char tiny[2] = {-1, -1};
    short small[2] = {-1, -1};
    int plain = -1;
    long wide = -1;
    printf("a%hhnbc%hndef%nghij%ln\n", tiny, small, &plain, &wide);
    printf("%d %d %d %d %d %ld\n", tiny[0], tiny[1], small[0], small[1], plain, wide);
    return 0;
}
