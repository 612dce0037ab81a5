/* Comparing and searching memory. */
static int compare(const unsigned char *a, const unsigned char *b, unsigned long count) {
    for (unsigned long at = 0; at < count; at++)
        if (a[at] != b[at]) return a[at] - b[at];
    return 0;
}

int memcmp(const void *a, const void *b, unsigned long count) { return compare(a, b, count); }
int bcmp(const void *a, const void *b, unsigned long count) { return compare(a, b, count); }

void *memchr(const void *block, int byte, unsigned long count) {
    char *bytes = (char *)block;
    for (unsigned long at = 0; at < count; at++)
        if (bytes[at] == (char)byte) return bytes + at;
    return 0;
}
