/* Finding the end of a floating numeral, for `scanf` and `strtod`. */

/* How many bytes at the head of `text` spell `word`, in either case. */
static int matching(const char *text, int limit, const char *word) {
    int at = 0;
    while (at < limit && word[at] && (text[at] | 32) == word[at]) at++;
    return at;
}

/* The low 31 bits are the length of the longest numeral. The high half is what `scanf` consumes,
   which can be more since it takes back one byte only; its complement if it finds a mismatch.
   Bit 31 tells whether `scanf` looks at the byte after that. */
long __ba_float_extent(const char *text, int limit) {
    int first = *text == '-' || *text == '+', at = first, length = 0, fails, peeks = 1;
    int letter = at < limit ? text[at] | 32 : 0;
    if (letter == 'i' || letter == 'n') {
        int count = matching(text + at, limit - at, letter == 'i' ? "infinity" : "nan");
        length = count < 3 ? 0 : first + (count == 8 ? 8 : 3);
        fails = count != 3 && count != 8;
        at += count;
        if (fails && at < limit && text[at]) at++, peeks = 0;
        else if (!fails) peeks = letter == 'i' && count == 3;
    } else {
        int is_hex = at + 2 < limit && text[at] == '0' && (text[at + 1] | 32) == 'x';
        int has_digit = 0, has_point = 0;
        if (is_hex) length = at + 1, at += 2;
        for (; at < limit; at++) {
            int c = text[at];
            if (c - 48u < 10 || (is_hex && (c | 32) - 97u < 6)) has_digit = 1;
            else if (c == '.' && !has_point) has_point = 1;
            else break;
        }
        if (has_digit) length = at;
        fails = !has_digit && !(is_hex && has_point);
        if (has_digit && at < limit && (text[at] | 32) == (is_hex ? 'p' : 'e')) {
            if (++at < limit && (text[at] == '-' || text[at] == '+')) at++;
            while (at < limit && text[at] - 48u < 10) length = ++at;
        }
    }
    return (fails ? ~at : at) * 0x100000000 + (peeks && at < limit) * 0x80000000L + length;
}
