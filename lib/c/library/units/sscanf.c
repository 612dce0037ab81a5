/* Formatted input from a string. */
#include "stream.h"

int __ba_scan(FILE *, int, const char *, char *);

static int scan_string(const char *text, const char *format, char *slots) {
    int size = 0;
    while (text[size]) size++;
    FILE stream = {0, size, text};
    return __ba_scan(&stream, 0, format, slots);
}

int sscanf(const char *text, const char *format, ...) {
    return scan_string(text, format, __ba_extra_arguments());
}

int vsscanf(const char *text, const char *format, char *slots) {
    return scan_string(text, format, slots);
}
