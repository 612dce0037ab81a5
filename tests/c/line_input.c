/* Reading by character, line and block, and pushing back. */
#define _POSIX_C_SOURCE 200809L
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    char part[6], *line = NULL;
    size_t capacity = 0;

    assert(ungetc('>', stdin) == '>' && getchar() == '>');
    int first = getc(stdin);
    assert(ungetc(first, stdin) == 'a' && fgetc(stdin) == 'a' && ungetc('A', stdin) == 'A');
    for (int round = 0; round < 3; round++) printf("[%s]", fgets(part, sizeof part, stdin));
    assert(getline(&line, &capacity, stdin) == 12);
    fputs(line, stdout);
    free(line);

    assert(fread(part, 2, 2, stdin) == 2 && !feof(stdin));
    printf("%.4s\n", part);
    while (fgets(part, sizeof part, stdin)) printf("[%s]", part);
    assert(feof(stdin) && !ferror(stdin) && getchar() == EOF && ungetc(EOF, stdin) == EOF);
    clearerr(stdin);
    assert(!feof(stdin));
    return 0;
}
