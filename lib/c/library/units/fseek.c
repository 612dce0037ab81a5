/* A stream's position. Standard input can seek, as when a file is redirected to it. */
#include "stream.h"

extern int __ba_errno;

static long tell(FILE *stream) {
    if (stream == &__ba_stdout || stream == &__ba_stderr)
        __ba_unsupported("the position of stdout or stderr");
    if (stream->sink) stream = stream->sink;
    return stream->position - (stream->position > stream->size);
}

static int seek(FILE *stream, long offset, int origin) {
    long current = tell(stream);
    if (stream->sink) stream = stream->sink;
    offset += origin == 1 ? current : origin == 2 ? stream->size : 0;
    if (offset < 0 || origin < 0 || origin > 2) {
        __ba_errno = 22; /* EINVAL */
        return -1;
    }
    if (offset > stream->size) __ba_unsupported("seeking past the end of a file");
    if (stream->original) stream->data = stream->original, stream->original = 0;
    stream->position = offset;
    return 0;
}

long ftell(FILE *stream) { return tell(stream); }
int fseek(FILE *stream, long offset, int origin) { return seek(stream, offset, origin); }
int fsetpos(FILE *stream, const long *position) { return seek(stream, *position, 0); }

int fgetpos(FILE *stream, long *position) {
    *position = tell(stream);
    return 0;
}

void rewind(FILE *stream) {
    seek(stream, 0, 0);
    stream->position = stream->failed = 0;
}
