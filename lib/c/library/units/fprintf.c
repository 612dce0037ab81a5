/* Formatted output to any stream. */
#include "stream.h"

int __ba_print(const char *, char *);
int __ba_format(char *, unsigned long, const char *, char *);
void *__ba_alloc(unsigned long, int);
void __ba_free(void *);

static int print_to(FILE *stream, const char *format, char *slots) {
    if (stream == &__ba_stdout) return __ba_print(format, slots);
    int length = __ba_format(0, 0, format, slots);
    if (stream == &__ba_stderr) return length;
    if (!stream->sink) {
        stream->failed = 1;
        return -1;
    }
    char *text = __ba_alloc(length + 1UL, 0);
    __ba_format(text, length + 1UL, format, slots);
    stream->write(stream->sink, text, length);
    __ba_free(text);
    return length;
}

int fprintf(FILE *stream, const char *format, ...) {
    return print_to(stream, format, __ba_extra_arguments());
}

int vfprintf(FILE *stream, const char *format, char *slots) {
    return print_to(stream, format, slots);
}
