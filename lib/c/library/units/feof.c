/* A stream's indicators. Reading a write-only stream runs into its end, which is an error. */
#include "stream.h"

int feof(FILE *stream) { return (stream->position > stream->size) & !stream->write_only; }

int ferror(FILE *stream) {
    return stream->failed | ((stream->position > stream->size) & stream->write_only);
}

void clearerr(FILE *stream) {
    stream->position -= stream->position > stream->size;
    stream->failed = 0;
}

int fileno(FILE *stream) { return stream->descriptor < 0 ? -1 : stream->descriptor; }
