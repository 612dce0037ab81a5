/* Formatted input from a stream, with a `va_list`. */
#include "stream.h"

int __ba_scan(FILE *, int, const char *, char *);

int vscanf(const char *format, char *slots) {
    return __ba_scan(&__ba_stdin, __ba_stdin.position, format, slots);
}

int vfscanf(FILE *stream, const char *format, char *slots) {
    return __ba_scan(stream, stream->position, format, slots);
}
