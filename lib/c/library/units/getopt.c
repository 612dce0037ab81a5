/* Options. As in glibc, operands move behind the options unless the list starts with `+` or `-`. */
#include "stream.h"

struct option { const char *name; int argument, *flag, value; };
int fprintf(FILE *, const char *, ...), strncmp(const char *, const char *, unsigned long);
char *getenv(const char *), *strchr(const char *, int);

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

/* What one call of `getopt` is given. */
struct call {
    int count;
    char **words;
    const char *known;
    const struct option *options;
    int *index;
};

static int complain(struct call *call, const char *format, const char *dashes, const char *name) {
    if (opterr && *call->known != ':') {
        fprintf(&__ba_stderr, "%s: ", call->words[0]);
        fprintf(&__ba_stderr, format, dashes, name);
    }
    return '?';
}

/* The argument that is the next word. */
static int take_word(struct call *call) {
    return optind < call->count && (optarg = call->words[optind++]);
}

static int short_option(struct call *call) {
    char name[2] = {*letters++};
    const char *entry = strchr(call->known, *name);
    if (!*letters) optind++;
    if (!entry || *name == ':') {
        optopt = *name;
        return complain(call, "invalid option -- '%s%s'\n", "", name);
    }
    if (entry[1] != ':') return *name;
    char *rest = letters;
    letters = 0;
    if (*rest) optarg = rest, optind++;
    if (*rest || entry[2] == ':' || take_word(call)) return *name;
    optopt = *name;
    complain(call, "option requires an argument -- '%s%s'\n", "", name);
    return *call->known == ':' ? ':' : '?';
}

static int is_alike(const struct option *a, const struct option *b) {
    return a->argument == b->argument && a->flag == b->flag && a->value == b->value;
}

static int ambiguous(struct call *call, const char *dashes, const char *name, long length) {
    complain(call, "option '%s%s' is ambiguous; possibilities:", dashes, name);
    if (!opterr || *call->known == ':') return '?';
    for (const struct option *one = call->options; one->name; one++)
        if (!strncmp(one->name, name, length)) fprintf(&__ba_stderr, " '%s%s'", dashes, one->name);
    fprintf(&__ba_stderr, "\n");
    return '?';
}

/* A name may be cut short. */
static int long_option(struct call *call) {
    const char *dashes = *letters == '-' ? "--" : "-";
    char *name = letters + (*letters == '-');
    const struct option *found = 0;
    long length = 0;
    int is_ambiguous = 0;
    while (name[length] && name[length] != '=') length++;
    for (const struct option *one = call->options; one->name; one++) {
        if (strncmp(one->name, name, length)) continue;
        is_ambiguous = one->name[length] && (is_ambiguous || (found && !is_alike(found, one)));
        if (!found || !one->name[length]) found = one;
        if (!one->name[length]) break;
    }
    if (!found && !dashes[1] && strchr(call->known, *name)) return short_option(call);
    letters = 0, optind++;
    if (!found || is_ambiguous) optopt = 0;
    if (!found) return complain(call, "unrecognized option '%s%s'\n", dashes, name);
    if (is_ambiguous) return ambiguous(call, dashes, name, length);
    if (name[length] ? !found->argument : found->argument == 1 && !take_word(call)) {
        optopt = found->value;
        if (name[length])
            return complain(call, "option '%s%s' doesn't allow an argument\n", dashes, found->name);
        complain(call, "option '%s%s' requires an argument\n", dashes, found->name);
        return *call->known == ':' ? ':' : '?';
    }
    if (name[length]) optarg = name + length + 1;
    if (call->index) *call->index = found - call->options;
    return found->flag ? (*found->flag = found->value, 0) : found->value;
}

static int next_option(struct call call, int takes_one_dash) {
    int order = *call.known == '+' || *call.known == '-' ? *call.known++ : 0;
    if (!optind) optind = 1, passed = 0, letters = 0;
    optarg = 0;
    if (letters && *letters) return short_option(&call);
    if (order == '-' && optind < call.count && !is_option(call.words[optind]))
        return take_word(&call);
    if (!next_group(call.count, call.words, !order && !getenv("POSIXLY_CORRECT"))) return -1;
    int may_be_long = takes_one_dash && (letters[1] || !strchr(call.known, *letters));
    if (call.options && (*letters == '-' || may_be_long)) return long_option(&call);
    return short_option(&call);
}

int getopt(int count, char **words, const char *known) {
    return next_option((struct call){count, words, known}, 0);
}

int getopt_long(int count, char **words, const char *known, const struct option *all, int *index) {
    return next_option((struct call){count, words, known, all, index}, 0);
}

int getopt_long_only(int count, char **words, const char *known, const struct option *all,
                     int *index) {
    return next_option((struct call){count, words, known, all, index}, 1);
}

int getsubopt(char **rest, char *const *names, char **value) {
    char *start = *rest, *end = start, *equals = 0;
    for (; *end && *end != ','; end++)
        if (*end == '=' && !equals) equals = end;
    long length = (equals ? equals : end) - start;
    *rest = end + (*end != 0), *end = 0, *value = equals ? equals + 1 : 0;
    for (int at = 0; names[at]; at++)
        if (!strncmp(names[at], start, length) && !names[at][length]) return at;
    *value = start;
    return -1;
}
