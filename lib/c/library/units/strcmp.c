/* Comparing strings. As in glibc, the result is the difference of the first unequal bytes. */
int strcmp(const char *a, const char *b) {
    long at = 0;
    while (a[at] && a[at] == b[at]) at++;
    return (a[at] & 255) - (b[at] & 255);
}

int strncmp(const char *a, const char *b, unsigned long count) {
    for (unsigned long at = 0; at < count; at++)
        if (!a[at] || a[at] != b[at]) return (a[at] & 255) - (b[at] & 255);
    return 0;
}
