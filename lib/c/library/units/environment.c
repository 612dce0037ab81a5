/* The outside world: no variables, no shell, and only the "C" locale. */
char *getenv(const char *name) { return 0; }

int system(const char *command) {
    if (command) __ba_unsupported("system");
    return 0;
}

char *setlocale(int category, const char *name) {
    if (!name || !*name || (*name == 'C' && !name[1])) return "C";
    for (const char *posix = "POSIX"; *posix == *name++; posix++)
        if (!*posix) return "C";
    return 0;
}
