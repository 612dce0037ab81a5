/* Conversions between bytes and wide characters. The "C" locale has ASCII alone. */
#include "errors.h"
#include "multibyte.h"

static int is_surrogate(unsigned c) { return c - 0xd800 < 0x800; }

static int length_of(unsigned c) {
    int length = 1;
    if (c > 127)
        for (length = 2; c >> 5 * length + 1 && length < 6;) length++;
    return length;
}

static size_t invalid(mbstate_t *state) {
    state->left = 0;
    return __ba_fail(EILSEQ);
}

size_t mbrtowc(wchar_t *to, const char *bytes, size_t count, mbstate_t *state) {
    static mbstate_t own;
    if (!state) state = &own;
    if (!bytes) to = 0, bytes = "", count = 1;
    for (size_t at = 0; at < count;) {
        int byte = bytes[at++] & 255, length = 0;
        if (state->left) {
            if (byte >> 6 != 2) return invalid(state);
            state->bits = state->bits << 6 | byte & 63, state->left--;
        } else if (byte < 128) {
            *state = (mbstate_t){0, 1, byte};
        } else {
            if (!(__ba_utf8_categories & 1) || byte < 0xc2 || byte > 0xfd) return invalid(state);
            while (byte << length & 128) length++;
            *state = (mbstate_t){length - 1, length, byte & 127 >> length};
        }
        if (state->left) continue;
        unsigned c = state->bits;
        if (length_of(c) != state->length || is_surrogate(c)) return invalid(state);
        if (to) *to = c;
        *state = (mbstate_t){0};
        return c ? at : 0;
    }
    return INCOMPLETE;
}

size_t wcrtomb(char *to, wchar_t c, mbstate_t *state) {
    if (!to) return 1;
    if (c < 0 || is_surrogate(c) || (c > 127 && !(__ba_utf8_categories & 1)))
        return __ba_fail(EILSEQ);
    int length = length_of(c);
    for (int at = length - 1; at; at--, c >>= 6) to[at] = 128 | c & 63;
    *to = length == 1 ? c : 0xff00 >> length | c;
    return length;
}

int mbtowc(wchar_t *to, const char *bytes, size_t count) {
    long length = bytes ? mbrtowc(to, bytes, count, &(mbstate_t){0}) : 0;
    return length < 0 ? -1 : length;
}

int mblen(const char *bytes, size_t count) { return mbtowc(0, bytes, count); }
size_t mbrlen(const char *text, size_t n, mbstate_t *state) { return mbrtowc(0, text, n, state); }
int wctomb(char *to, wchar_t c) { return to ? wcrtomb(to, c, 0) : 0; }
int mbsinit(const mbstate_t *state) { return !state || !state->left; }
unsigned btowc(int byte) { return byte + 0u < 128 ? byte : -1; }
int wctob(unsigned c) { return c < 128 ? c : -1; }

size_t mbsnrtowcs(wchar_t *to, const char **from, size_t left, size_t room, mbstate_t *state) {
    mbstate_t scratch = state ? *state : (mbstate_t){0};
    const char *unmoved = *from;
    if (!to) from = &unmoved, room = -1;
    size_t count = 0;
    for (; count < room && left; count++) {
        long length = mbrtowc(to ? to + count : 0, *from, left, to && state ? state : &scratch);
        if (length == INVALID) return -1;
        if (length <= 0) return *from = length ? *from + left : 0, count;
        *from += length, left -= length;
    }
    return count;
}

size_t wcsnrtombs(char *to, const wchar_t **from, size_t left, size_t room, mbstate_t *state) {
    const wchar_t *unmoved = *from;
    if (!to) from = &unmoved, room = -1;
    size_t count = 0;
    for (char bytes[6]; left && count < room; left--, ++*from) {
        long length = wcrtomb(bytes, **from, 0);
        if (length < 0) return -1;
        if (length > room - count) break;
        for (int at = 0; to && at < length; at++) to[count + at] = bytes[at];
        if (!**from) return *from = 0, count;
        count += length;
    }
    return count;
}

size_t mbsrtowcs(wchar_t *to, const char **from, size_t room, mbstate_t *state) {
    return mbsnrtowcs(to, from, -1, room, state);
}

size_t wcsrtombs(char *to, const wchar_t **from, size_t room, mbstate_t *state) {
    return wcsnrtombs(to, from, -1, room, state);
}

size_t mbstowcs(wchar_t *to, const char *from, size_t n) { return mbsrtowcs(to, &from, n, 0); }
size_t wcstombs(char *to, const wchar_t *from, size_t n) { return wcsrtombs(to, &from, n, 0); }
size_t c32rtomb(char *to, unsigned c, mbstate_t *state) { return wcrtomb(to, c, state); }

size_t mbrtoc32(unsigned *to, const char *bytes, size_t count, mbstate_t *state) {
    return mbrtowc((wchar_t *)to, bytes, count, state);
}

/* Between the halves of a pair, the state holds one of them and has nothing left. */
size_t mbrtoc16(unsigned short *to, const char *bytes, size_t count, mbstate_t *state) {
    static mbstate_t own;
    if (!state) state = &own;
    wchar_t c = state->bits;
    long length = !state->left && c ? (state->bits = 0, -3L) : mbrtowc(&c, bytes, count, state);
    if (length == INVALID || length == INCOMPLETE) return length;
    if (c >> 16) state->bits = 0xdc00 | c & 1023, c = 0xd7c0 + (c >> 10);
    if (to) *to = c;
    return length;
}

size_t c16rtomb(char *to, unsigned short half, mbstate_t *state) {
    static mbstate_t own;
    if (!state) state = &own;
    unsigned first = state->bits;
    state->bits = to && !first && half >> 10 == 0x36 ? half : 0;
    if (state->bits) return 0;
    if (first && half >> 10 != 0x37) return __ba_fail(EILSEQ);
    return wcrtomb(to, first ? first - 0xd7c0 << 10 | half & 1023 : half, 0);
}
