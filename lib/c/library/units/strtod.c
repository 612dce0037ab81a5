/* Floating numerals. */
long __ba_float_extent(const char *, int);
unsigned long __ba_parse_float(const char *, int, int);
extern int __ba_errno;

/* Whether a numeral made of digits has one before its exponent that is not zero. */
static int has_nonzero_digit(const char *text, int length) {
    int exponent_letter = 'e';
    for (int at = 0; at < length; at++) {
        int c = text[at] | 32;
        if (c == 'i' || c == 'n' || c == exponent_letter) break;
        if (c == 'x') exponent_letter = 'p';
        else if (c > '0') return 1;
    }
    return 0;
}

/* Finds the numeral after any white space, and gives its length. */
static int find(const char *text, char **end, const char **numeral) {
    const char *start = text;
    while (*start == ' ' || *start - 9u < 5) start++;
    int length = __ba_float_extent(start, 0x7fffffff) & 0x7fffffff;
    const char *after = length ? start + length : text;
    if (length && (after[-1] | 32) == 'n' && *after == '(') {
        const char *at = after + 1;
        while (*at - 48u < 10 || (*at | 32) - 97u < 26 || *at == '_') at++;
        if (*at == ')') after = at + 1;
    }
    if (end) *end = (char *)after;
    *numeral = start;
    return length;
}

static unsigned long convert(const char *text, char **end, int single) {
    const char *start;
    int length = find(text, end, &start);
    if (!length) return 0;
    unsigned long bits = __ba_parse_float(start, length, single);
    int all_ones = single ? 255 : 2047, exponent = bits >> (single ? 23 : 52) & all_ones;
    if ((!exponent || exponent == all_ones) && has_nonzero_digit(start, length))
        __ba_errno = 34; /* ERANGE */
    return bits;
}

static double to_double(const char *text, char **end) {
    union { unsigned long bits; double value; } number = {convert(text, end, 0)};
    return number.value;
}

double strtod(const char *text, char **end) { return to_double(text, end); }
double atof(const char *text) { return to_double(text, 0); }

/* For `strtold`, whose unit links the arithmetic of `long double`. */
void __ba_read_extended(const char *text, char **end, unsigned long *halves) {
    const char *start;
    int length = find(text, end, &start);
    if (!length) return;
    halves[0] = __ba_parse_float(start, length, 2), halves[1] = __ba_parse_float(start, length, 3);
    int exponent = halves[1] & 0x7fff;
    if ((!exponent || exponent == 0x7fff) && has_nonzero_digit(start, length)) __ba_errno = 34;
}

float strtof(const char *text, char **end) {
    union { unsigned bits; float value; } number = {convert(text, end, 1)};
    return number.value;
}
