/* Short options. As in glibc, operands move behind the options unless the list starts with `+`. */
char *optarg;
int optind = 1, opterr = 1, optopt = '?';

/* The rest of a group such as `-abc`, and how many operands stand just before the group. */
static char *letters;
static int group, passed;

/* Moves the operands that were passed behind the words that have been taken since. */
static void move_operands(char **words) {
    for (; passed && group < optind; group++) {
        char *taken = words[group];
        for (int at = group; at > group - passed; at--) words[at] = words[at - 1];
        words[group - passed] = taken;
    }
}

static int is_option(const char *word) { return word[0] == '-' && word[1]; }

/* Whether there is another group. If not, `optind` is left at the first operand. */
static int next_group(int count, char **words, int permutes) {
    move_operands(words);
    for (; permutes && optind < count && !is_option(words[optind]); optind++) passed++;
    group = optind;
    if (optind < count && is_option(words[optind])) {
        letters = words[optind] + 1;
        if (letters[0] != '-' || letters[1]) return 1;
        optind++;
        move_operands(words);
    }
    optind -= passed;
    passed = 0;
    letters = 0;
    return 0;
}

int getopt(int count, char **words, const char *known) {
    if (*known == '-') __ba_unsupported("getopt with a list that starts with '-'");
    int permutes = *known != '+';
    known += !permutes;
    if (!optind) optind = 1, passed = 0, letters = 0;
    optarg = 0;
    if ((!letters || !*letters) && !next_group(count, words, permutes)) return -1;

    int letter = *letters++;
    const char *entry = known;
    while (*entry && *entry != letter) entry++;
    if (!*letters) optind++;
    if (!*entry || letter == ':') {
        optopt = letter;
        return '?';
    }
    if (entry[1] != ':') return letter;
    if (*letters) {
        optarg = letters;
        optind++;
    } else if (entry[2] != ':') {
        if (optind < count) {
            optarg = words[optind++];
        } else {
            optopt = letter;
            letter = *known == ':' ? ':' : '?';
        }
    }
    letters = 0;
    return letter;
}
