/* Formatted output to a new string. */
int __ba_format(char *, unsigned long, const char *, char *);
void *__ba_alloc(unsigned long, int);

static int print_new(char **to, const char *format, char *slots) {
    unsigned long size = __ba_format(0, 0, format, slots) + 1UL;
    *to = __ba_alloc(size, 0);
    return *to ? __ba_format(*to, size, format, slots) : -1;
}

int asprintf(char **to, const char *format, ...) {
    return print_new(to, format, __ba_extra_arguments());
}

int vasprintf(char **to, const char *format, char *slots) { return print_new(to, format, slots); }
