/* Formatted output to standard output. */
int __ba_print(const char *, char *);

int printf(const char *format, ...) { return __ba_print(format, __ba_extra_arguments()); }
int vprintf(const char *format, char *slots) { return __ba_print(format, slots); }
