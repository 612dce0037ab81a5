/* The sets in brackets of `fnmatch` and `regcomp`. */
unsigned long wctype(const char *);
int iswctype(unsigned, unsigned long);
unsigned towlower(unsigned), towupper(unsigned);
unsigned long mbrtowc(int *, const char *, unsigned long, void *);

/* Reads one character of the locale. A byte that starts none stands for itself. */
int __ba_next_character(const char **text) {
    int c = **text & 255;
    long length = c < 128 ? 1 : mbrtowc(&c, *text, 6, &(long){0});
    *text += length > 0 ? length : 1;
    return c;
}

static int member(const char **set, int has_escapes) {
    const char *at = *set;
    if (*at == '[' && (at[1] == '.' || at[1] == '=') && at[2] && at[3] == at[1] && at[4] == ']')
        return *set += 5, at[2] & 255;
    *set += has_escapes && *at == '\\' && at[1];
    return __ba_next_character(set);
}

/* `*set` starts after the `[` and any sign of negation, and ends after the `]`. Gives whether `c`
   is in the set, or the negated error of `regcomp`. */
int __ba_in_bracket(const char **set, int c, int ignores_case, int has_escapes) {
    enum { BAD_CLASS = 4, UNCLOSED = 7, BAD_RANGE = 11 };
    unsigned lower = ignores_case ? towlower(c) : c, upper = ignores_case ? towupper(c) : c;
    int found = 0, error = 0;
    do {
        if (!**set) return -UNCLOSED;
        if (**set == '[' && (*set)[1] == ':') {
            char name[8] = "";
            int length = 0;
            for (*set += 2; **set && (**set != ':' || (*set)[1] != ']'); ++*set)
                if (length < 7) name[length++] = **set;
            if (!**set) return -UNCLOSED;
            unsigned long class = wctype(name);
            if (!class) return -BAD_CLASS;
            *set += 2, found |= iswctype(lower, class) | iswctype(upper, class);
            continue;
        }
        unsigned first = member(set, has_escapes), last = first;
        if (**set == '-' && (*set)[1] && (*set)[1] != ']') ++*set, last = member(set, has_escapes);
        if (last < first) error = BAD_RANGE;
        else found |= lower - first <= last - first || upper - first <= last - first;
    } while (**set != ']');
    ++*set;
    return error ? -error : found;
}
