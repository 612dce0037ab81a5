/* Plain output to any stream. */
#include "stream.h"

void __ba_put(int);

/* For a stream other than standard output. Gives whether it can be written. */
static int write_elsewhere(FILE *stream, const char *bytes, int count) {
    if (stream == &__ba_stderr) return 1;
    if (stream->sink) stream->write(stream->sink, bytes, count);
    else stream->failed = 1;
    return stream->sink != 0;
}

static int put_elsewhere(FILE *stream, char byte) {
    return write_elsewhere(stream, &byte, 1) ? byte & 255 : -1;
}

int fputc(int c, FILE *stream) {
    if (stream != &__ba_stdout) return put_elsewhere(stream, c);
    __ba_put(c & 255);
    return c & 255;
}

int putc(int c, FILE *stream) {
    if (stream != &__ba_stdout) return put_elsewhere(stream, c);
    __ba_put(c & 255);
    return c & 255;
}

int fputs(const char *text, FILE *stream) {
    int length = 0, c;
    if (stream == &__ba_stdout) {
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
    if (stream != &__ba_stdout) return write_elsewhere(stream, from, total) ? count : 0;
    for (unsigned long at = 0; at < total; at++) __ba_put(bytes[at]);
    return count;
}
