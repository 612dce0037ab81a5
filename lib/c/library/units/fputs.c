/* Plain output to any stream. */
#include "stream.h"

void __ba_put(int), __ba_put_error(const char *, unsigned long);
extern int __ba_errno;

/* For a stream other than the test's standard output. Gives whether it could be written. */
static int write_elsewhere(FILE *stream, const char *bytes, long count) {
    if (stream->write) return stream->write(stream, bytes, count) >= 0;
    if (stream == &__ba_stderr) __ba_put_error(bytes, count);
    else stream->failed = 1, __ba_errno = 9; /* EBADF */
    return stream == &__ba_stderr;
}

static int put_elsewhere(FILE *stream, char byte) {
    return write_elsewhere(stream, &byte, 1) ? byte & 255 : -1;
}

int fputc(int c, FILE *stream) {
    if (stream != &__ba_stdout || stream->write) return put_elsewhere(stream, c);
    __ba_put(c & 255);
    return c & 255;
}

int putc(int c, FILE *stream) {
    if (stream != &__ba_stdout || stream->write) return put_elsewhere(stream, c);
    __ba_put(c & 255);
    return c & 255;
}

int fputs(const char *text, FILE *stream) {
    int length = 0, c;
    if (stream == &__ba_stdout && !stream->write) {
        while ((c = text[length++])) __ba_put(c & 255);
        return 1;
    }
    while (text[length]) length++;
    return write_elsewhere(stream, text, length) ? 1 : -1;
}

unsigned long fwrite(const void *from, unsigned long size, unsigned long count, FILE *stream) {
    const unsigned char *bytes = from;
    unsigned long total = size * count;
    if (!total) return 0;
    if (stream != &__ba_stdout || stream->write)
        return write_elsewhere(stream, from, total) ? count : 0;
    for (unsigned long at = 0; at < total; at++) __ba_put(bytes[at]);
    return count;
}
