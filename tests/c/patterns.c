/* Regular expressions and the shell's patterns. */
#define _GNU_SOURCE
#include <fnmatch.h>
#include <ftw.h>
#include <glob.h>
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void search(const char *pattern, int flags, const char *text) {
    regex_t compiled;
    regmatch_t found[4];
    int error = regcomp(&compiled, pattern, flags);
    printf("%s:", pattern);
    if (error) printf(" error %d", error);
    else if (regexec(&compiled, text, 4, found, 0)) printf(" none");
    else
        for (int at = 0; at <= compiled.re_nsub; at++)
            printf(" %d-%d", found[at].rm_so, found[at].rm_eo);
    puts("");
    if (!error) regfree(&compiled);
}

static void find(const char *pattern) {
    glob_t found;
    printf("%s: %d", pattern, glob(pattern, GLOB_MARK, 0, &found));
    for (int at = 0; at < found.gl_pathc; at++) printf(" %s", found.gl_pathv[at]);
    puts("");
    globfree(&found);
}

static int drop(const char *path, const struct stat *status, int kind, struct FTW *place) {
    return remove(path);
}

int main(void) {
    const char *extended[][2] = {
        {"a|ab|abc", "xabcd"},     {"(a*)(b|abc)", "abc"},   {"^([0-9]+)\\.([0-9]*)$", "12.50"},
        {"(x+x+)+y", "xxxxxxxxxxxxxxxxxxxxxxxxxxxxxx"},      {"a{2,3}", "aaaa"},
        {"(ab){2}c?", "ababab"},   {"[^[:space:]]+", "  hi "}, {"[]a-]+", "x]-a"},
        {"(a)|(b)", "b"},          {"\\<\\w+\\>$", "one two"}, {"()", "a"}, {"a{0}b", "ab"},
        {"(a*)*b", "aab"},         {"(.)\\1", "abccd"},      {"", "a"}, {"a)", "a)"},
        {"(a", ""}, {"[a", ""}, {"*a", ""}, {"a{2,1}", ""}, {"[z-a]", ""}, {"[[:no:]]", ""},
        {"a\\", ""}, {"\\2", ""}, {"a{1", ""}};
    for (int at = 0; at < sizeof extended / sizeof *extended; at++)
        search(extended[at][0], REG_EXTENDED, extended[at][1]);
    search("\\(a*\\)b\\1", 0, "aabaa"), search("*a+(", 0, "*a+("), search("a\\{2\\}$b", 0, "aa$b");
    search("^b.*$", REG_NEWLINE, "a\nbc\nd"), search("[a-c]X", REG_ICASE, "Bx");

    const char *shell[] = {"*.c", "*", "?/*", "[!a]*", "[.]*", "\\*", "a/[[:lower:]].?", "[", "A*"};
    const char *names[] = {"a/b.c", ".c", "*", "[", "b.c"};
    const int flags[] = {0, FNM_PATHNAME | FNM_PERIOD, FNM_CASEFOLD | FNM_NOESCAPE};
    for (int pattern = 0; pattern < 9; pattern++, puts(""))
        for (int at = 0; at < 15; at++) printf("%d", fnmatch(shell[pattern], names[at % 5], flags[at / 5]));

    char top[] = "/tmp/patternsXXXXXX";
    chdir(mkdtemp(top)), mkdir("d", 0700);
    fclose(fopen("b.c", "w")), fclose(fopen(".a.c", "w")), fclose(fopen("d/e.c", "w"));
    find("*"), find("*/?.c"), find("d/e.c"), find("*.h");
    chdir("/");
    return nftw(top, drop, 8, FTW_DEPTH | FTW_PHYS) || !access(top, F_OK);
}
