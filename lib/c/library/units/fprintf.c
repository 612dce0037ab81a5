/* Formatted output to any stream. */
#include "memory.h"
#include "stream.h"

int __ba_print(const char *, char *), __ba_print_error(const char *, char *);
extern int __ba_errno;

int vfprintf(FILE *stream, const char *format, char *slots) {
    if (!stream->write) {
        if (stream == &__ba_stdout) return __ba_print(format, slots);
        if (stream == &__ba_stderr) return __ba_print_error(format, slots);
        stream->failed = 1, __ba_errno = 9; /* EBADF */
        return -1;
    }
    int length = __ba_format(0, 0, format, slots);
    char *text = __ba_alloc(length + 1UL, 0);
    __ba_format(text, length + 1UL, format, slots);
    length = stream->write(stream, text, length);
    __ba_free(text);
    return length;
}

int fprintf(FILE *stream, const char *format, ...) {
    return vfprintf(stream, format, __ba_extra_arguments());
}
