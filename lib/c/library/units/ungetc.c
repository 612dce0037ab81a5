/* Pushing a character back. One that was not just read goes into a copy of the data, which has
   room before its start, where the position is negative. */
#include "stream.h"

void *__ba_alloc(unsigned long, int);
void __ba_copy(void *, const void *, unsigned long);

static int push_back(FILE *stream, int at, char byte) {
    enum { ROOM = 256 };
    if (at > stream->size) at = stream->size;
    if (--at < 0 || stream->data[at] != byte) {
        if (at < -ROOM) return -1;
        if (!stream->original) {
            char *copy = (char *)__ba_alloc(ROOM + stream->size + 1UL, 1) + ROOM;
            __ba_copy(copy, stream->data, stream->size);
            stream->original = stream->data;
            stream->data = copy;
        }
        ((char *)stream->data)[at] = byte;
    }
    stream->position = at;
    return byte & 255;
}

int ungetc(int c, FILE *stream) { return c == -1 ? -1 : push_back(stream, stream->position, c); }
