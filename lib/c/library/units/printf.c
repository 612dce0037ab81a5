/* Formatted output to standard output. */
int __ba_print(const char *, char *);

/* Set while the program has sent standard output elsewhere. */
int (*__ba_divert)(const char *, char *);

int printf(const char *format, ...) {
    if (__ba_divert) return __ba_divert(format, __ba_extra_arguments());
    return __ba_print(format, __ba_extra_arguments());
}

int vprintf(const char *format, char *slots) {
    return __ba_divert ? __ba_divert(format, slots) : __ba_print(format, slots);
}
