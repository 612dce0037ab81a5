/* Reading blocks. */
#include "files.h"

static unsigned long read_items(FILE *stream, int at, void *to, unsigned long size,
                                unsigned long count) {
    unsigned long wanted = size * count;
    if (!wanted || at > stream->size) return 0;
    struct opening *opening = stream->handle ? stream->handle->opening : 0;
    struct node *node = opening ? opening->node : 0;
    if (node && node->produce && !stream->write_only) return node->produce(to, wanted), count;
    unsigned long left = stream->size - at, taken = wanted < left ? wanted : left;
    __ba_copy(to, stream->data + at, taken);
    stream->position = at + taken + (taken < wanted);
    if (stream->write_only) __ba_errno = node && (node->mode & KIND) == FOLDER ? EISDIR : EBADF;
    return taken / size;
}

unsigned long fread(void *to, unsigned long size, unsigned long count, FILE *stream) {
    return read_items(stream, stream->position, to, size, count);
}
