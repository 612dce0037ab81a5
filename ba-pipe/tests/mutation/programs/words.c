#include <ctype.h>
#include <stdio.h>
#include <string.h>

static void reverse(char *text)
{
    char *end = text + strlen(text) - 1;
    while (text < end) {
        char kept = *text;
        *text = *end;
        *end = kept;
        text = text + 1;
        end = end - 1;
    }
}

int main(void)
{
    char word[12];
    int length = 0;
    int words = 0;
    int c;
    while ((c = getchar()) != EOF) {
        if (isalpha(c) && length < 11) {
            word[length] = toupper(c);
            length = length + 1;
        } else if (length > 0) {
            word[length] = 0;
            reverse(word);
            words++;
            printf("%d %s\n", words, word);
            length = 0;
        }
    }
    return 0;
}
