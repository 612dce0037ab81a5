/* Wide input and output, by way of the locale's bytes. */
#include "errors.h"
#include "memory.h"
#include "multibyte.h"
#include "stream.h"

typedef const wchar_t *Text;
char *__ba_narrowed(Text);
int getc(FILE *), ungetc(int, FILE *), vasprintf(char **, const char *, char *);
int vfscanf(FILE *, const char *, char *), vsscanf(const char *, const char *, char *);
size_t fwrite(const void *, size_t, size_t, FILE *);

int fwide(FILE *stream, int wish) {
    if (!stream->orientation) stream->orientation = (wish > 0) - (wish < 0);
    return stream->orientation;
}

unsigned fputwc(wchar_t c, FILE *stream) {
    char bytes[6] = "?";
    long length = wcrtomb(bytes, c, 0);
    return fwide(stream, 1) > 0 && fwrite(bytes, length < 0 ? 1 : length, 1, stream) ? c : -1;
}

unsigned putwc(wchar_t c, FILE *stream) { return fputwc(c, stream); }
unsigned putwchar(wchar_t c) { return fputwc(c, &__ba_stdout); }

int fputws(Text text, FILE *stream) {
    while (*text)
        if (fputwc(*text++, stream) == -1) return -1;
    return 1;
}

unsigned fgetwc(FILE *stream) {
    mbstate_t state = {0};
    wchar_t c;
    for (int byte; fwide(stream, 1) > 0 && (byte = getc(stream)) >= 0;) {
        long length = mbrtowc(&c, &(char){byte}, 1, &state);
        if (length == INVALID) return stream->failed = 1, -1;
        if (length >= 0) return c;
    }
    return -1;
}

unsigned getwc(FILE *stream) { return fgetwc(stream); }
unsigned getwchar(void) { return fgetwc(&__ba_stdin); }

unsigned ungetwc(unsigned c, FILE *stream) {
    char bytes[6];
    long length = c == -1 ? -1 : wcrtomb(bytes, c, 0);
    for (long at = length; at-- > 0;) ungetc(bytes[at] & 255, stream);
    return length < 0 ? -1 : c;
}

wchar_t *fgetws(wchar_t *line, int room, FILE *stream) {
    int length = 0, c = 0;
    while (length + 1 < room && c != '\n' && (c = fgetwc(stream)) != -1) line[length++] = c;
    if (room <= 0 || (!length && c == -1)) return 0;
    line[length] = 0;
    return line;
}

/* Formats in UTF-8 whatever the locale, so that every wide character gets through. */
static int formatted(wchar_t **to, Text format, char *slots) {
    int locale = __ba_utf8_categories, count = 0;
    __ba_utf8_categories |= 1;
    char *narrow = __ba_narrowed(format), *text;
    long size = vasprintf(&text, narrow, slots), length = 0;
    *to = __ba_alloc((size + 2) * sizeof **to, 1);
    for (long at = 0; at < size && length >= 0; at += length + !length)
        length = mbrtowc(*to + count++, text + at, size - at, &(mbstate_t){0});
    __ba_utf8_categories = locale;
    __ba_free(narrow), __ba_free(text);
    return length < 0 ? -1 : count;
}

int vfwprintf(FILE *stream, Text format, char *slots) {
    wchar_t *text;
    int count = formatted(&text, format, slots);
    for (int at = 0; at < count; at++)
        if (fputwc(text[at], stream) == -1) count = -1;
    __ba_free(text);
    return count;
}

int vswprintf(wchar_t *to, size_t room, Text format, char *slots) {
    wchar_t *text;
    int count = formatted(&text, format, slots), fits = count >= 0 && count < room;
    if (count >= 0 && room) __ba_copy(to, text, (fits ? count + 1 : room - 1) * sizeof *to);
    __ba_free(text);
    return fits ? count : -1;
}

int vwprintf(Text format, char *slots) { return vfwprintf(&__ba_stdout, format, slots); }
int wprintf(Text format, ...) { return vwprintf(format, __ba_extra_arguments()); }
int fwprintf(FILE *to, Text format, ...) { return vfwprintf(to, format, __ba_extra_arguments()); }

int swprintf(wchar_t *to, size_t room, Text format, ...) {
    return vswprintf(to, room, format, __ba_extra_arguments());
}

int vfwscanf(FILE *stream, Text format, char *slots) {
    char *narrow = __ba_narrowed(format);
    int count = fwide(stream, 1) > 0 ? vfscanf(stream, narrow, slots) : -1;
    return __ba_free(narrow), count;
}

int vswscanf(Text text, Text format, char *slots) {
    char *narrow_text = __ba_narrowed(text), *narrow = __ba_narrowed(format);
    int count = vsscanf(narrow_text, narrow, slots);
    return __ba_free(narrow), __ba_free(narrow_text), count;
}

int vwscanf(Text format, char *slots) { return vfwscanf(&__ba_stdin, format, slots); }
int wscanf(Text format, ...) { return vwscanf(format, __ba_extra_arguments()); }
int fwscanf(FILE *from, Text format, ...) { return vfwscanf(from, format, __ba_extra_arguments()); }
int swscanf(Text text, Text format, ...) { return vswscanf(text, format, __ba_extra_arguments()); }
