/* One character of any stream. */
#include "stream.h"

int getc(FILE *stream) {
    int at = stream->position, size = stream->size;
    stream->position = at + (at <= size);
    return at < size ? stream->data[at] & 255 : -1;
}

int fgetc(FILE *stream) {
    int at = stream->position, size = stream->size;
    stream->position = at + (at <= size);
    return at < size ? stream->data[at] & 255 : -1;
}
