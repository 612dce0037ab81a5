/* Formatted input from a stream. */
#include "stream.h"

int __ba_scan(FILE *, int, const char *, char *);

int scanf(const char *format, ...) {
    return __ba_scan(&__ba_stdin, __ba_stdin.position, format, __ba_extra_arguments());
}

int fscanf(FILE *stream, const char *format, ...) {
    return __ba_scan(stream, stream->position, format, __ba_extra_arguments());
}
