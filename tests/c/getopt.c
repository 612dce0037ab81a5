/* Options in groups, with and without arguments, among operands. */
#include <stdio.h>
#include <unistd.h>

static void parse(const char *known, char **words) {
    int count = 0, letter;
    while (words[count]) count++;
    optind = opterr = 0;
    while ((letter = getopt(count, words, known)) != -1) {
        int is_error = letter == '?' || letter == ':';
        printf("%c%c[%s]%d ", letter, is_error ? optopt : '=', optarg ? optarg : "", optind);
    }
    for (int at = 1; at < count; at++) printf("%s%s ", at == optind ? "| " : "", words[at]);
    putchar('\n');
}

int main(void) {
    parse("abo:", (char *[]){"p", "-ab", "-o", "x", "-boy", "file", 0});
    parse("abo:", (char *[]){"p", "one", "-a", "two", "-", "-o", "x", "--", "-b", 0});
    parse("+abo:", (char *[]){"p", "-a", "one", "-b", 0});
    parse("ao:", (char *[]){"p", "-za", "one", "-o", 0});
    parse(":ao:", (char *[]){"p", "-:", "-o", 0});
    parse("v::", (char *[]){"p", "-v2", "-v", "3", 0});
    return usleep(1) + sleep(0) + isatty(1);
}
