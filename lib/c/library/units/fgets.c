/* Reading a line into the caller's buffer. */
#include "stream.h"

static char *read_line(FILE *stream, int at, char *line, int capacity, int keeps_newline) {
    const char *data = stream->data;
    int size = stream->size, length = 0;
    if (capacity <= 0) return 0;
    while (--capacity) {
        if (at >= size) {
            at = size + 1;
            if (!length) line = 0;
            break;
        }
        char c = data[at++];
        if (c == '\n') {
            if (keeps_newline) line[length++] = c;
            break;
        }
        line[length++] = c;
    }
    stream->position = at;
    if (at <= size || length) line[length] = 0;
    return line;
}

char *fgets(char *line, int capacity, FILE *stream) {
    return read_line(stream, stream->position, line, capacity, 1);
}

char *gets(char *line) { return read_line(&__ba_stdin, __ba_stdin.position, line, 0x7fffffff, 0); }
