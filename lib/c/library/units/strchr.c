/* Searching a string. */
static char *first(const char *text, char c) {
    for (; *text != c; text++)
        if (!*text) return 0;
    return (char *)text;
}

static char *last(const char *text, char c) {
    const char *found = 0;
    do {
        if (*text == c) found = text;
    } while (*text++);
    return (char *)found;
}

char *strchr(const char *text, int c) { return first(text, c); }
char *index(const char *text, int c) { return first(text, c); }
char *strrchr(const char *text, int c) { return last(text, c); }
char *rindex(const char *text, int c) { return last(text, c); }

char *strstr(const char *text, const char *wanted) {
    for (;; text++) {
        long at = 0;
        while (wanted[at] && wanted[at] == text[at]) at++;
        if (!wanted[at]) return (char *)text;
        if (!text[at]) return 0;
    }
}
