/* Long options, and what getopt says of bad ones. */
#include <getopt.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static int flag;
static const struct option OPTIONS[] = {{"verbose", no_argument, &flag, 7},
                                        {"version", no_argument, 0, 'V'},
                                        {"output", required_argument, 0, 'o'},
                                        {"colour", optional_argument, 0, 'c'},
                                        {0}};

static void parse(const char *known, const char *line, int takes_one_dash) {
    char text[128], *words[16] = {"tool"};
    int count = 1, index = -1, found;
    for (char *word = strtok(strcpy(text, line), " "); word; word = strtok(0, " "))
        words[count++] = word;
    optind = 0;
    while ((found = (takes_one_dash ? getopt_long_only : getopt_long)(count, words, known, OPTIONS,
                                                                      &index)) != -1)
        printf("%d %s %d %d\n", found, optarg ? optarg : "-", index, flag), fflush(stdout);
    while (optind < count) printf("operand %s\n", words[optind++]);
    fflush(stdout);
}

int main(void) {
    dup2(1, 2);
    parse("ao:", "one --verb -aofile two --output x --output=y --colour --col=red -- --version", 0);
    parse("ao:", "--ver --nothing --version=1 -z --output", 0);
    parse(":o:", "-z -o", 0), parse("-a", "one -a two", 0), parse("+a", "-a one -a", 0);
    parse("ab", "-version -ab -out x", 1), parse("o:", "-o", 0);
}
