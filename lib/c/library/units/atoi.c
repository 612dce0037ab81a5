/* Decimal integers. As in glibc, the value saturates as a `long`. */
static long decimal(const char *text) {
    int c;
    while ((c = *text++) == ' ' || c - 9u < 5) {}
    int negative = c == '-';
    if (negative || c == '+') c = *text++;
    unsigned long value = 0;
    for (; c - 48u < 10; c = *text++) value = value >> 60 ? ~0UL : value * 10 + (c - '0');
    if (value >> 63) return (~0UL >> 1) + negative;
    return negative ? -value : value;
}

int atoi(const char *text) { return decimal(text); }
long atol(const char *text) { return decimal(text); }
long long atoll(const char *text) { return decimal(text); }
