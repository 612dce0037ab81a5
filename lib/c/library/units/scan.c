/* The engine of the `scanf` family. Each `scan_` function reads at most `limit` bytes, at least one
   of which exists, and gives how many it consumed; after a mismatch, the complement of that.
   A null `slot` means that the assignment is suppressed. */
#include "stream.h"

long __ba_float_extent(const char *, int);
void *__ba_alloc(unsigned long, int);
unsigned long __ba_parse_float(const char *, int, int);

/* An argument that is no pointer becomes null, so that the store fails. */
static void *target(char *slot) { return slot[8] == 4 ? *(void **)slot : 0; }

static void store(char *slot, int bytes, unsigned long value) {
    if (!slot) return;
    void *to = target(slot);
    if (bytes == 4) *(int *)to = value;
    else if (bytes == 8) *(long *)to = value;
    else if (bytes == 2) *(short *)to = value;
    else *(char *)to = value;
}

/* With a `base` of zero the prefix decides. */
static int scan_integer(const char *text, int limit, char *slot, int bytes, unsigned base,
                        int is_signed) {
    int negative = *text == '-', first = negative | (*text == '+'), at = first, overflows = 0;
    if (base != 10 && base != 8) {
        if (at < limit && text[at] == '0') {
            if (++at < limit && (text[at] | 32) == 'x') at++, base = 16;
            if (!base) base = 8;
        }
        if (!base) base = 10;
    }
    unsigned long value = 0;
    for (; at < limit; at++) {
        unsigned digit = text[at] - '0';
        if (digit > 9) {
            if (base != 16 || (digit = (text[at] | 32) - 'a') > 5) break;
            digit += 10;
        }
        if (digit >= base) break;
        if (value >> 59) overflows |= value > (~0UL - digit) / base;
        value = value * base + digit;
    }
    if (at == first) return ~at;
    if (is_signed && (overflows || value >> 63)) value = (~0UL >> 1) + negative;
    else if (overflows) value = ~0UL;
    else if (negative) value = -value;
    store(slot, bytes, value);
    return at;
}

static void store_float(char *slot, int bytes, const char *text, int length) {
    if (bytes == 16) {
        unsigned long *to = target(slot);
        to[0] = __ba_parse_float(text, length, 2), to[1] = __ba_parse_float(text, length, 3);
    } else if (bytes == 8) {
        union { unsigned long bits; double value; } number = {__ba_parse_float(text, length, 0)};
        *(double *)target(slot) = number.value;
    } else {
        union { unsigned bits; float value; } number = {__ba_parse_float(text, length, 1)};
        *(float *)target(slot) = number.value;
    }
}

/* `set` points after the `[`, and `end` at the closing `]`. */
static int is_in_set(const unsigned char *set, const unsigned char *end, int c) {
    int negated = *set == '^';
    set += negated;
    for (const unsigned char *at = set; at < end; at++) {
        int is_range = *at == '-' && at > set && at + 1 < end && at[-1] <= at[1];
        if (is_range ? at[-1] <= c && c <= at[1] : *at == c) return !negated;
    }
    return negated;
}

static int scan_text(const char *text, int limit, char *slot, int letter, const void *set,
                     const void *set_end) {
    char *to = slot ? target(slot) : 0;
    int at = 0;
    for (; at < limit; at++) {
        int c = text[at];
        if (letter == 's' ? c == ' ' || c - 9u < 5
                          : letter == '[' && !is_in_set(set, set_end, c & 255))
            break;
        if (slot) to[at] = c;
    }
    if (!at) return ~0;
    if (slot && letter != 'c') to[at] = 0;
    return at;
}

/* For `m` and wide text, which is taken as UTF-8: `used` bytes have matched. */
static void store_text(char *slot, const char *text, int used, int allocates, int is_wide,
                       int has_end) {
    char *to = target(slot);
    if (allocates) to = *(char **)to = __ba_alloc((used + 1UL) << 2 * is_wide, 0);
    for (int at = 0; at < used + has_end; to += 1 + 3 * is_wide) {
        int c = at++ < used ? text[at - 1] & 255 : 0;
        if (is_wide && c >= 0xc0) c &= c < 0xe0 ? 31 : c < 0xf0 ? 15 : 7;
        while (is_wide && at < used && text[at] < -64) c = c << 6 | text[at++] & 63;
        if (is_wide) *(int *)to = c;
        else *to = c;
    }
}

/* The bytes of the first `count` characters of UTF-8. */
static int in_bytes(const char *text, int count) {
    int at = 0;
    while (text[at] && (text[at] < -64 || count--)) at++;
    return at;
}

int __ba_scan(FILE *stream, int at, const char *format, char *slots) {
    const char *data = stream->data;
    int size = stream->size, assigned = 0, letter, c;
    /* Whether the byte at `at` was looked at, which at the end sets the end-of-file indicator. */
    int peeked = at > size;
    at -= peeked;
    int start = at;
    char *first_slot = slots;
    while ((letter = *format++)) {
        if (letter == ' ' || letter - 9u < 5) {
            while ((c = data[at]) == ' ' || c - 9u < 5) at++;
            peeked = 1;
            continue;
        }
        int is_literal = letter != '%', suppressed = 0, width = 0, bytes = 4, is_long_double = 0;
        const char *set = 0;
        int allocates = 0;
        if (!is_literal) {
        options:
            while ((letter = *format++) == '*' || letter == '\'' || letter == 'I')
                suppressed |= letter == '*';
            for (; letter - 48u < 10; letter = *format++)
                width = width < 99999999 ? width * 10 + letter - '0' : width;
            switch (letter) {
            case '$':
                slots = first_slot + 16 * (width - 1), width = 0;
                goto options;
            case 'm':
                allocates = 1;
                goto options;
            case 'C': case 'S':
                letter |= 32, bytes = 8;
                break;
            case 'h':
                bytes = *format == 'h' ? (format++, 1) : 2;
                letter = *format++;
                break;
            case 'l': case 'L': case 'q': case 'j': case 'z': case 't':
                is_long_double = letter == 'L' || letter == 'q';
                if (letter == 'l' && *format == 'l') format++, is_long_double = 1;
                bytes = 8;
                letter = *format++;
            }
            if (!letter) break;
            if (letter == '[') {
                set = format;
                format += *format == '^';
                format += *format == ']';
                while (*format && *format != ']') format++;
                if (!*format++) break;
            } else if (letter == 'n') {
                store(suppressed ? 0 : slots, bytes, at - start);
                if (!suppressed) slots += 16;
                continue;
            } else if (letter != 'c') {
                while ((c = data[at]) == ' ' || c - 9u < 5) at++;
            }
            is_literal = letter == '%';
        }

        peeked = 1;
        int limit = size - at, used = ~0;
        if (width && width < limit) limit = width;
        char *slot = suppressed ? 0 : slots;
        const char *text = data + at;
        switch (is_literal ? '%' : letter) {
        case '%':
            if (limit && *text == letter) used = 1, peeked = 0, slot = 0;
            break;
        case 'd': case 'u':
            if (limit) used = scan_integer(text, limit, slot, bytes, 10, letter == 'd');
            break;
        case 'i': case 'o': case 'x': case 'X': case 'p':
            c = letter == 'i' ? 0 : letter == 'o' ? 8 : 16;
            if (limit) used = scan_integer(text, limit, slot, letter == 'p' ? 8 : bytes, c, !c);
            break;
        case 'f': case 'e': case 'g': case 'a': case 'F': case 'E': case 'G': case 'A':
            if (is_long_double) bytes = 16;
            long extent = __ba_float_extent(text, width ? width : 0x7fffffff);
            used = extent >> 32;
            peeked = extent >> 31 & 1;
            if (used > 0 && slot) store_float(slot, bytes, text, extent & 0x7fffffff);
            break;
        case 'c':
            if (!width) width = 1, limit = limit > 0;
            /* fall through */
        case 's': case '[':
            if (bytes == 8 && width) limit = width = in_bytes(text, width);
            c = slot && (allocates || bytes == 8);
            if (limit) used = scan_text(text, limit, c ? 0 : slot, letter, set, format - 1);
            if (c && used > 0) store_text(slot, text, used, allocates, bytes == 8, letter != 'c');
            peeked = used != width;
            break;
        default:
            /* An unknown conversion is a mismatch even at the end of the input. */
            limit = 1;
        }
        if (used < 0) {
            at += ~used;
            if (!limit && !assigned) assigned = -1;
            break;
        }
        at += used;
        if (slot) assigned++, slots += 16;
    }
    stream->position = at + (peeked && at == size);
    return assigned;
}
