/* A stream's position. Standard input can seek, as when a file is redirected to it. */
#include "files.h"

static struct opening *seekable(FILE *stream) {
    if (!stream->handle) __ba_opening(0);
    struct opening *opening = stream->handle->opening;
    if (opening && (opening->node->mode & KIND) != PIPE) return opening;
    __ba_errno = opening ? ESPIPE : EBADF;
    return 0;
}

long ftell(FILE *stream) {
    struct opening *opening = seekable(stream);
    if (!opening) return -1;
    struct handle *handle = stream->handle;
    if (!stream->write_only)
        return stream->position - (stream->position > stream->size) + handle->beyond;
    int goes_to_end = handle->count && opening->flags & APPENDS;
    return (goes_to_end ? opening->node->size : __ba_offset(opening)) + handle->count;
}

int fseek(FILE *stream, long offset, int origin) {
    struct opening *opening = seekable(stream);
    if (!opening || __ba_flush(stream)) return -1;
    offset += origin == 1 ? ftell(stream) : origin == 2 ? opening->node->size : 0;
    if (offset < 0 || origin < 0 || origin > 2) return __ba_fail(EINVAL);
    if (stream->write_only) stream->position = 0;
    else opening->reader = stream;
    __ba_move(opening, offset);
    return 0;
}

/* An `fpos_t` starts with the offset. */
int fsetpos(FILE *stream, const long *position) { return fseek(stream, *position, 0); }
int fgetpos(FILE *stream, long *position) { return (*position = ftell(stream)) < 0 ? -1 : 0; }

void rewind(FILE *stream) {
    fseek(stream, 0, 0);
    stream->failed = 0;
}

long ftello(FILE *stream) { return ftell(stream); }
long ftello64(FILE *stream) { return ftell(stream); }
int fseeko(FILE *stream, long offset, int origin) { return fseek(stream, offset, origin); }
int fseeko64(FILE *stream, long offset, int origin) { return fseek(stream, offset, origin); }
