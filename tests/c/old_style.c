/* C89: K&R definitions, implicit `int`, and own versions of library names. */
#include <assert.h>
#include <stdio.h>

extern char *malloc();
double scaled();
static calls;

index(text, wanted)
char text[], wanted;
{
    register at;
    for (at = 0; text[at]; at++)
        if (text[at] == wanted) return at;
    return -1;
}

getline(line, limit)
char *line;
{
    int c, length = 0;
    calls++;
    while (--limit > 0 && (c = getchar()) != EOF && c != '\n') line[length++] = c;
    line[length] = '\0';
    return length;
}

main(argc, argv)
char **argv;
{
    char *line = malloc(20);
    while (getline(line, 20) > 0) printf("%d %d\n", index(line, 'e'), twice(atoi(line)));
    assert(calls == 3 && argv[argc] == NULL);
    printf("%.2f\n", scaled(1.5f, 258));
    return 0;
}

twice(n) { return 2 * n; }

double scaled(factor, amount)
float factor;
unsigned char amount;
{
    return factor * amount;
}
