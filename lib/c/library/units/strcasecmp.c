/* Comparing strings without regard to case, and by the order of the "C" locale. */
static int compare(const char *a, const char *b, unsigned long count, int ignores_case) {
    for (unsigned long at = 0; at < count; at++) {
        int left = a[at] & 255, right = b[at] & 255;
        left += (ignores_case & (left - 65u < 26)) << 5;
        right += (ignores_case & (right - 65u < 26)) << 5;
        if (!left || left != right) return left - right;
    }
    return 0;
}

int strcasecmp(const char *a, const char *b) { return compare(a, b, ~0UL, 1); }
int strncasecmp(const char *a, const char *b, unsigned long n) { return compare(a, b, n, 1); }
int strcoll(const char *a, const char *b) { return compare(a, b, ~0UL, 0); }

unsigned long strxfrm(char *to, const char *from, unsigned long capacity) {
    for (unsigned long at = 0;; at++) {
        if (at < capacity) to[at] = from[at];
        if (!from[at]) return at;
    }
}
