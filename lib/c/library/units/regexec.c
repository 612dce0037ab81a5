/* Matching. Of the leftmost matches it takes the longest, and of those the one that prefers
   earlier alternatives and more repetitions. */
#include "memory.h"
#include "regex.h"

enum { NOT_AT_START = 1, NOT_AT_END = 2, HAS_RANGE = 4 };
typedef struct { int start, end; } regmatch_t;
unsigned long strlen(const char *);
int isalnum(int), strncmp(const char *, const char *, unsigned long);
int strncasecmp(const char *, const char *, unsigned long);
unsigned towlower(unsigned);

struct search {
    const regex_t *compiled;
    const char *text;
    int end, flags, *slots, *best;
    /* A bit for each fork and position. Without references a second visit finds nothing new.
       With them, only the visits on the way here count, so that an empty loop ends. */
    unsigned char *visited;
};

static int is_word(struct search *s, int at) {
    return at >= 0 && at < s->end && (isalnum(s->text[at] & 255) || s->text[at] == '_');
}

static int is_anchored(struct search *s, int anchor, int at) {
    int has_lines = s->compiled->flags & HAS_LINES;
    switch (anchor) {
    case '^': return at ? has_lines && s->text[at - 1] == '\n' : !(s->flags & NOT_AT_START);
    case '$': return at < s->end ? has_lines && s->text[at] == '\n' : !(s->flags & NOT_AT_END);
    case '`': return !at;
    case '\'': return at == s->end;
    case '<': return !is_word(s, at - 1) && is_word(s, at);
    case '>': return is_word(s, at - 1) && !is_word(s, at);
    }
    return (is_word(s, at - 1) != is_word(s, at)) == (anchor == 'b');
}

static int accepts(const regex_t *compiled, struct step step, int c) {
    int ignores_case = compiled->flags & IGNORES_CASE;
    if (step.kind == CHARACTER)
        return c == step.value || (ignores_case && towlower(c) == towlower(step.value));
    if (step.kind != SET && c == '\n' && compiled->flags & HAS_LINES) return 0;
    if (step.kind == ANY) return c != 0;
    const char *set = compiled->pattern + step.value;
    return __ba_in_bracket(&set, c, ignores_case, 0) == (step.kind == SET);
}

static void run(struct search *s, long index, int at) {
    const regex_t *compiled = s->compiled;
    for (;; index++) {
        struct step step = compiled->steps[index];
        switch (step.kind) {
        case ANCHOR:
            if (!is_anchored(s, step.value, at)) return;
            break;
        case SAVE: {
            int old = s->slots[step.value];
            s->slots[step.value] = at;
            run(s, index + 1, at);
            s->slots[step.value] = old;
            return;
        }
        case REFERENCE: {
            int start = s->slots[2 * step.value], length = s->slots[2 * step.value + 1] - start;
            if (start < 0 || length < 0 || length > s->end - at) return;
            if ((compiled->flags & IGNORES_CASE ? strncasecmp : strncmp)(s->text + start,
                                                                         s->text + at, length))
                return;
            at += length;
            break;
        }
        case FORK: {
            long bit = at * compiled->count + index;
            if (s->visited[bit / 8] >> bit % 8 & 1) return;
            s->visited[bit / 8] |= 1 << bit % 8;
            run(s, index + 1, at);
            if (compiled->has_references) s->visited[bit / 8] &= ~(1 << bit % 8);
            if (s->best[1] == s->end) return;
        }
            /* fall through */
        case JUMP: index += step.value - 1; break;
        case FOUND:
            s->slots[1] = at;
            if (at > s->best[1]) __ba_copy(s->best, s->slots, 8 * (compiled->groups + 1));
            return;
        default: {
            const char *next = s->text + at;
            if (at >= s->end || !accepts(compiled, step, __ba_next_character(&next))) return;
            at = next - s->text;
        }
        }
    }
}

int regexec(const regex_t *compiled, const char *text, unsigned long count, regmatch_t *found,
            int flags) {
    int start = flags & HAS_RANGE ? found->start : 0;
    int end = flags & HAS_RANGE ? found->end : strlen(text);
    long slots = 2 * (compiled->groups + 1);
    int *both = __ba_alloc(2 * slots * sizeof *both, 0);
    __ba_fill(both, 255, 2 * slots * sizeof *both);
    struct search s = {compiled, text, end, flags, both, both + slots,
                       __ba_alloc((end + 1L) * compiled->count / 8 + 1, 1)};
    for (const char *at = text + start; s.best[1] < 0; __ba_next_character(&at)) {
        run(&s, 0, s.slots[0] = at - text);
        if (at >= text + end) break;
    }
    int fails = s.best[1] < 0;
    for (long at = 0; !fails && !(compiled->flags & HAS_NO_GROUPS) && at < count; at++)
        found[at] = 2 * at < slots ? ((regmatch_t *)s.best)[at] : (regmatch_t){-1, -1};
    __ba_free(both), __ba_free(s.visited);
    return fails;
}
