/* Formatted output to a string. */
int __ba_format(char *, unsigned long, const char *, char *);

int sprintf(char *to, const char *format, ...) {
    return __ba_format(to, 0x7fffffff, format, __ba_extra_arguments());
}

int snprintf(char *to, unsigned long capacity, const char *format, ...) {
    return __ba_format(to, capacity, format, __ba_extra_arguments());
}

int vsprintf(char *to, const char *format, char *slots) {
    return __ba_format(to, 0x7fffffff, format, slots);
}

int vsnprintf(char *to, unsigned long capacity, const char *format, char *slots) {
    return __ba_format(to, capacity, format, slots);
}
