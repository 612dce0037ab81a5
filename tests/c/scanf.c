/* The conversions of the `scanf` family, mismatches, and the end of the input. */
#include <assert.h>
#include <stdio.h>

int main(void) {
    int a, b, c, used;
    long big;
    short half;
    unsigned bits;
    float single;
    double real;
    char word[8], rest[20], letter;

    assert(scanf("%d:%d %ld %hd", &a, &b, &big, &half) == 4);
    printf("%d %d %ld %d\n", a, b, big, half);
    assert(scanf("%i %i %x %2d%*d", &a, &b, &bits, &c) == 4);
    printf("%d %d %u %d\n", a, b, bits, c);
    assert(scanf("%f%lf%c", &single, &real, &letter) == 3);
    printf("%.9g %g %d\n", single, real, letter);
    assert(scanf("%d", &a) == 0 && scanf("%4s%[^,], %c", word, rest, &letter) == 3);
    printf("%s|%s|%c\n", word, rest, letter);
    while ((c = scanf("%d", &a)) == 1) printf("%d;", a);
    assert(c == EOF && feof(stdin));

    assert(sscanf("width = 80%!", "%7[a-z] = %d%%%n", word, &a, &used) == 2);
    printf("\n%s %d %d\n", word, a, used);
    assert(sscanf(" ", "%d", &a) == EOF && sscanf("1 x", "%d %d", &a, &b) == 1);
    return 0;
}
