/* <string.h> and <ctype.h>. */
#include <assert.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(void) {
    char text[32], padded[6];
    strncat(strcat(strcpy(text, "one, "), "Two;;"), "three and more", 5);
    assert(strlen(text) == 15 && strcspn(text, ";") == 8 && strspn(text, "eno") == 3);
    printf("%s|%s|%s|%s\n",
           strchr(text, 'e'), strrchr(text, 'e'), strstr(text, ";t"), strpbrk(text, "wT"));
    assert(!strstr(text, "two") && strchr(text, 0) == text + 15);
    assert(memchr(text, 'T', 6) == text + 5);
    assert(strcmp(text, "one") > 0 && strncmp(text, "onf", 2) == 0 && strcmp(text, "\xe9") < 0);
    assert(strncasecmp(text, "ONE, tWO", 8) == 0);

    char *copy = strdup(text);
    for (char *word = strtok(copy, ",; "); word; word = strtok(NULL, ",; "))
        printf("%c%c ", toupper(word[0]), tolower(word[0]));
    free(copy);

    strncpy(memset(padded, 'x', sizeof padded), "ab", 5);
    assert(memcmp(padded, "ab\0\0\0x", 6) == 0);
    memmove(text + 2, text, 8);
    puts(memcpy(text, "--", 2));

    int (*classes[])(int) = {isalnum, isalpha, isblank, iscntrl, isdigit, isgraph,
                             islower, isprint, ispunct, isspace, isupper, isxdigit};
    for (int class = 0; class < 12; class++) {
        int members = 0;
        for (int c = EOF; c < 256; c++) members += classes[class](c) != 0;
        printf("%d ", members);
    }
    printf("%d\n", isdigit(text[0] + 5));
    return 0;
}
