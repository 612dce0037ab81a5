/* Reading blocks. */
#include "stream.h"

void __ba_copy(void *, const void *, unsigned long);

static unsigned long read_items(FILE *stream, int at, void *to, unsigned long size,
                                unsigned long count) {
    unsigned long wanted = size * count;
    if (!wanted || at > stream->size) return 0;
    unsigned long left = stream->size - at, taken = wanted < left ? wanted : left;
    __ba_copy(to, stream->data + at, taken);
    stream->position = at + taken + (taken < wanted);
    return taken / size;
}

unsigned long fread(void *to, unsigned long size, unsigned long count, FILE *stream) {
    return read_items(stream, stream->position, to, size, count);
}
