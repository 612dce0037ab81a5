/* Compiling POSIX regular expressions, with the escapes that GNU adds. */
#include "memory.h"
#include "regex.h"

enum { BAD_ESCAPE = 5, BAD_REFERENCE, OPEN_GROUP = 8, OPEN_BRACE, BAD_BOUND, NOTHING_TO_REPEAT = 13,
       TOO_BIG = 15 };
void *realloc(void *, unsigned long);
char *strchr(const char *, int);
int asprintf(char **, const char *, ...);
long strtol(const char *, char **, int);

/* The sets of `\w` and `\s` stand before the pattern. */
static const char SETS[] = "[:alnum:]_][:space:]]";
enum { WORD_SET = 0, SPACE_SET = 11 };

struct parser { regex_t *to; const char *at; int error, depth; };

static void insert(regex_t *to, long at, enum Kind kind, int value) {
    if (to->count == to->room)
        to->steps = realloc(to->steps, (to->room = 2 * to->room + 16) * sizeof *to->steps);
    __ba_copy(to->steps + at + 1, to->steps + at, (to->count++ - at) * sizeof *to->steps);
    to->steps[at] = (struct step){kind, value};
}

static void add(regex_t *to, enum Kind kind, int value) { insert(to, to->count, kind, value); }

/* The length of an operator that basic syntax writes with a backslash, or 0 if it is not next. */
static int sign(struct parser *p, char wanted) {
    if (p->to->flags & EXTENDED) return *p->at == wanted;
    return *p->at == '\\' && p->at[1] == wanted ? 2 : 0;
}

static int take(struct parser *p, char wanted) {
    int length = sign(p, wanted);
    p->at += length;
    return length;
}

static int ends_branch(struct parser *p) {
    return !*p->at || sign(p, '|') || (p->depth && sign(p, ')'));
}

static void alternatives(struct parser *p);

static void escape(struct parser *p) {
    regex_t *to = p->to;
    if (!*p->at) {
        p->error = BAD_ESCAPE;
        return;
    }
    int c = __ba_next_character(&p->at);
    if (c - 49u < 9 && c - '0' > to->groups) p->error = BAD_REFERENCE;
    if (c - 49u < 9) add(to, REFERENCE, c - '0'), to->has_references = 1;
    else if ((c | 32) == 'w') add(to, c == 'w' ? SET : NOT_SET, WORD_SET);
    else if ((c | 32) == 's') add(to, c == 's' ? SET : NOT_SET, SPACE_SET);
    else add(to, c < 128 && strchr("bB<>`'", c) ? ANCHOR : CHARACTER, c);
}

static void atom(struct parser *p, int is_first) {
    regex_t *to = p->to;
    int is_extended = to->flags & EXTENDED;
    if (take(p, '(')) {
        int group = ++to->groups;
        add(to, SAVE, 2 * group), p->depth++;
        alternatives(p);
        if (!p->error && !take(p, ')')) p->error = OPEN_GROUP;
        add(to, SAVE, 2 * group + 1), p->depth--;
        return;
    }
    if (sign(p, '{') || (is_extended && strchr("*+?", *p->at))) p->error = NOTHING_TO_REPEAT;
    if (!is_extended && sign(p, ')')) p->error = OPEN_GROUP;
    int c = __ba_next_character(&p->at);
    if (c == '[') {
        int is_negated = *p->at == '^';
        p->at += is_negated;
        add(to, is_negated ? NOT_SET : SET, p->at - to->pattern);
        int found = __ba_in_bracket(&p->at, 0, 0, 0);
        if (found < 0) p->error = -found;
    } else if (c == '\\') {
        escape(p);
    } else if (c == '^' ? is_extended || is_first : c == '$' && (is_extended || ends_branch(p))) {
        add(to, ANCHOR, c);
    } else {
        add(to, c == '.' ? ANY : CHARACTER, c);
    }
}

static long bound(struct parser *p, long otherwise) {
    return *p->at - 48u < 10 ? strtol(p->at, (char **)&p->at, 10) : otherwise;
}

/* Repeats the steps from `start` on. A negative `most` is no limit. */
static void repeat(regex_t *to, long start, long least, long most) {
    long length = to->count - start, copies = most < 0 ? least + 1 : most;
    struct step *body = __ba_alloc(length * sizeof *body, 0);
    __ba_copy(body, to->steps + start, length * sizeof *body);
    to->count = start;
    for (long copy = 0; copy < copies; copy++) {
        if (copy >= least) add(to, FORK, most < 0 ? length + 2 : (copies - copy) * (length + 1));
        for (long at = 0; at < length; at++) add(to, body[at].kind, body[at].value);
    }
    if (most < 0) add(to, JUMP, -length - 1);
    __ba_free(body);
}

static int repetition(struct parser *p, long start) {
    long least = 0, most = -1;
    if (*p->at == '*') p->at++;
    else if (take(p, '+')) least = 1;
    else if (take(p, '?')) most = 1;
    else if (!take(p, '{')) return 0;
    else {
        least = bound(p, *p->at == ',' ? 0 : -1);
        most = *p->at == ',' ? (p->at++, bound(p, -1)) : least;
        if (!take(p, '}')) p->error = strchr(p->at, '}') ? BAD_BOUND : OPEN_BRACE;
        else if (least < 0 || (most >= 0 && most < least)) p->error = BAD_BOUND;
        else if (least > 32767 || most > 32767) p->error = TOO_BIG;
    }
    if (!p->error) repeat(p->to, start, least, most);
    return !p->error;
}

static void alternatives(struct parser *p) {
    regex_t *to = p->to;
    long first = to->count;
    while (!p->error && !ends_branch(p)) {
        long start = to->count;
        atom(p, start == first);
        while (!p->error && to->steps[start].kind != ANCHOR && repetition(p, start))
            if (to->count == start) break;
    }
    if (p->error || !take(p, '|')) return;
    insert(to, first, FORK, to->count - first + 2);
    long jump = to->count;
    add(to, JUMP, 0);
    alternatives(p);
    to->steps[jump].value = to->count - jump;
}

void regfree(regex_t *compiled) {
    if (compiled->steps) __ba_free(compiled->steps), __ba_free(compiled->pattern);
    compiled->steps = 0;
}

int regcomp(regex_t *to, const char *pattern, int flags) {
    *to = (regex_t){.flags = flags};
    asprintf(&to->pattern, "%s%s", SETS, pattern);
    struct parser p = {to, to->pattern + sizeof SETS - 1};
    alternatives(&p);
    add(to, FOUND, 0);
    if (p.error) regfree(to);
    return p.error;
}
