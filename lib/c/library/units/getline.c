/* Reading a line into a buffer that grows. */
#include "stream.h"

void *__ba_alloc(unsigned long, int);
void *__ba_resize(void *, unsigned long);
void __ba_copy(void *, const void *, unsigned long);

static long read_until(FILE *stream, int start, char **line, unsigned long *capacity, char last) {
    const char *data = stream->data;
    int size = stream->size, end = start;
    if (!*line || !*capacity) *line = __ba_alloc(*capacity = 120, 0);
    while (end < size && data[end] != last) end++;
    stream->position = end < size ? end + 1 : size + 1;
    if (start >= size) return -1;
    unsigned long length = end - start + (end < size);
    if (length >= *capacity) {
        *capacity = length < 2 * *capacity ? 2 * *capacity : length + 1;
        *line = __ba_resize(*line, *capacity);
    }
    __ba_copy(*line, data + start, length);
    (*line)[length] = 0;
    return length;
}

long getline(char **line, unsigned long *capacity, FILE *stream) {
    return read_until(stream, stream->position, line, capacity, '\n');
}

long getdelim(char **line, unsigned long *capacity, int delimiter, FILE *stream) {
    return read_until(stream, stream->position, line, capacity, delimiter);
}
