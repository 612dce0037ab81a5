/* Integers in any base. */
extern int __ba_errno;

/* 36 or more for what is no digit. */
static unsigned digit_value(int c) {
    return c - 48u < 10 ? c - '0' : (c | 32) - 97u < 26 ? (c | 32) - 'a' + 10 : 36;
}

static unsigned long convert(const char *text, char **end, unsigned base, int is_signed) {
    enum { EINVAL = 22, ERANGE = 34 };
    if (base == 1 || base > 36) {
        __ba_errno = EINVAL;
        return 0;
    }
    const char *at = text;
    while (*at == ' ' || *at - 9u < 5) at++;
    int negative = *at == '-', overflows = 0;
    at += negative | (*at == '+');
    if ((!base || base == 16) && *at == '0' && (at[1] | 32) == 'x' && digit_value(at[2]) < 16)
        at += 2, base = 16;
    if (!base) base = *at == '0' ? 8 : 10;

    const char *first = at;
    unsigned long value = 0;
    for (unsigned digit; (digit = digit_value(*at)) < base; at++) {
        if (value >> 58) overflows |= value > (~0UL - digit) / base;
        value = value * base + digit;
    }
    if (end) *end = (char *)(at == first ? text : at);
    unsigned long most = is_signed ? (~0UL >> 1) + negative : ~0UL;
    if (overflows || value > most) {
        __ba_errno = ERANGE;
        return most;
    }
    return negative ? -value : value;
}

long strtol(const char *text, char **end, int base) { return convert(text, end, base, 1); }
long long strtoll(const char *text, char **end, int base) { return convert(text, end, base, 1); }
long strtoimax(const char *text, char **end, int base) { return convert(text, end, base, 1); }

unsigned long strtoul(const char *text, char **end, int base) {
    return convert(text, end, base, 0);
}

unsigned long long strtoull(const char *text, char **end, int base) {
    return convert(text, end, base, 0);
}

unsigned long strtoumax(const char *text, char **end, int base) {
    return convert(text, end, base, 0);
}
