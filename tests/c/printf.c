/* The conversions of the `printf` family, and plain output. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

int main(void) {
    printf("[%5d][%-5d][%05d][%+d][% d][%.3d][%.0d]\n", 42, 42, -42, 42, 42, 7, 0);
    printf("[%x][%#X][%#o][%hhd][%hu][%lld][%%]\n", 255, 255, 8, 200, 70000, -1LL << 40);
    printf("[%*d][%*d][%.*f]\n", 4, 1, -4, 2, 1, 0.25);
    printf("[%f][%8.2f][%.0f][%e][%g][%G][%a]\n", 1.5, 2.675, 2.5, 12345.678, 1e5, 1e-5, 0.75);
    char unterminated[3] = "abc", text[8];
    printf("[%c][%3c][%6s][%-6s][%.3s][%p]\n", 'x', 'y', "ab", "ab", unterminated, (void *)0);

    assert(sprintf(text, "%02d:%02d", 9, 5) == 5 && strcmp(text, "09:05") == 0);
    assert(snprintf(text, 4, "%d", 123456) == 6 && strcmp(text, "123") == 0);
    assert(snprintf(NULL, 0, "%s", "four") == 4);
    assert(fprintf(stderr, "%d\n", 100) == 4 && fprintf(stdout, "%s|", text) == 4);
    fputs("fputs|", stdout);
    assert(fwrite("fwrite|", 1, 7, stdout) == 7 && putc(256 + 'c', stdout) == 'c');
    fputc('|', stdout);
    puts("puts");
    return 0;
}
