/* The locales: "C", and the same with UTF-8. */
enum { ALL = 6, CATEGORIES = 13 };

char *getenv(const char *), *strstr(const char *, const char *);
int strcmp(const char *, const char *), snprintf(char *, unsigned long, const char *, ...);

extern int __ba_utf8_categories;

static const char *const NAMES[CATEGORIES] = {
    "LC_CTYPE", "LC_NUMERIC", "LC_TIME",    "LC_COLLATE",   "LC_MONETARY",    "LC_MESSAGES",
    "LC_ALL",   "LC_PAPER",   "LC_NAME",    "LC_ADDRESS",   "LC_TELEPHONE",   "LC_MEASUREMENT",
    "LC_IDENTIFICATION"};

static const char *chosen(const char *variable, const char *otherwise) {
    const char *value = getenv(variable);
    return value && *value ? value : otherwise;
}

/* Whether the name asks for UTF-8 in this category, or -1 if there is no such locale. */
static int wants_utf8(int category, const char *name) {
    if (!*name) name = chosen("LC_ALL", chosen(NAMES[category], chosen("LANG", "C")));
    const char *part = strstr(name, NAMES[category]);
    if (part) return strstr(part, "=C")[2] == '.';
    if (!strcmp(name, "C") || !strcmp(name, "POSIX")) return 0;
    return !strcmp(name, "C.UTF-8") || !strcmp(name, "C.utf8") ? 1 : -1;
}

static char *name_of(int category) {
    return __ba_utf8_categories >> category & 1 ? "C.UTF-8" : "C";
}

char *setlocale(int category, const char *name) {
    static char mixed[300];
    const int each = (1 << CATEGORIES) - 1 - (1 << ALL);
    if (category < 0 || category >= CATEGORIES) return 0;
    int bits = __ba_utf8_categories, length = 0;
    for (int one = 0; name && one < CATEGORIES; one++) {
        if (one == ALL || (category != ALL && one != category)) continue;
        int is_utf8 = wants_utf8(one, name);
        if (is_utf8 < 0) return 0;
        bits = bits & ~(1 << one) | is_utf8 << one;
    }
    __ba_utf8_categories = bits;
    if (category != ALL || !bits || bits == each) return name_of(category == ALL ? 0 : category);
    for (int one = 0; one < CATEGORIES; one++)
        if (one != ALL) length += snprintf(mixed + length, 30, ";%s=%s", NAMES[one], name_of(one));
    return mixed + 1;
}
