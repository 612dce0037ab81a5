/* Sets of characters, and splitting a string at them. */

/* The length of the head of `text` whose characters are all in `set`, or all outside it. */
static unsigned long span(const char *text, const char *set, int inside) {
    unsigned long length = 0;
    for (char c; (c = text[length]); length++) {
        long at = 0;
        while (set[at] && set[at] != c) at++;
        if ((set[at] != 0) != inside) break;
    }
    return length;
}

unsigned long strspn(const char *text, const char *set) { return span(text, set, 1); }
unsigned long strcspn(const char *text, const char *set) { return span(text, set, 0); }

char *strpbrk(const char *text, const char *set) {
    text += span(text, set, 0);
    return *text ? (char *)text : 0;
}

static char *token(char *text, const char *separators, char **rest) {
    if (!text) text = *rest;
    text += span(text, separators, 1);
    char *end = text + span(text, separators, 0);
    if (*end) *end++ = 0;
    *rest = end;
    return *text ? text : 0;
}

char *strtok(char *text, const char *separators) {
    static char *rest;
    return token(text, separators, &rest);
}

char *strtok_r(char *text, const char *separators, char **rest) {
    return token(text, separators, rest);
}

char *strsep(char **rest, const char *separators) {
    char *text = *rest;
    if (!text) return 0;
    char *end = text + span(text, separators, 0);
    *rest = *end ? end + 1 : 0;
    if (*end) *end = 0;
    return text;
}
