/* The shell's patterns. */
enum { HAS_FOLDERS = 1, HAS_NO_ESCAPES = 2, HIDES_DOTS = 4, MAY_GO_ON = 8, IGNORES_CASE = 16 };
int __ba_next_character(const char **), __ba_in_bracket(const char **, int, int, int);
unsigned towlower(unsigned);

static int matches(const char *pattern, const char *name, int flags, int is_first) {
    for (;;) {
        int is_hidden = is_first && flags & HIDES_DOTS && *name == '.';
        int is_guarded = !*name || is_hidden || (flags & HAS_FOLDERS && *name == '/');
        int wanted = __ba_next_character(&pattern);
        if (!wanted) return !*name || (flags & MAY_GO_ON && *name == '/');
        if (wanted == '*') {
            while (*pattern == '*') pattern++;
            for (; !is_hidden; __ba_next_character(&name), is_first = 0) {
                if (matches(pattern, name, flags, is_first)) return 1;
                if (!*name || (flags & HAS_FOLDERS && *name == '/')) break;
            }
            return 0;
        }
        if (!*name) return 0;
        int c = __ba_next_character(&name), is_negated = *pattern == '!' || *pattern == '^';
        int ignores_case = flags & IGNORES_CASE, has_escapes = !(flags & HAS_NO_ESCAPES);
        const char *end = pattern + is_negated;
        /* An unclosed bracket stands for itself. */
        int found = wanted == '[' ? __ba_in_bracket(&end, c, ignores_case, has_escapes) : -7;
        if (found != -7) {
            if (is_guarded || found < 0 || found == is_negated) return 0;
            pattern = end;
        } else if (wanted == '?') {
            if (is_guarded) return 0;
        } else {
            if (wanted == '\\' && has_escapes) wanted = __ba_next_character(&pattern);
            if (ignores_case ? towlower(c) != towlower(wanted) : c != wanted) return 0;
        }
        is_first = flags & HAS_FOLDERS && c == '/';
    }
}

int fnmatch(const char *pattern, const char *name, int flags) {
    if (flags >> 5 & 1) __ba_unsupported("FNM_EXTMATCH");
    return !matches(pattern, name, flags, 1);
}
