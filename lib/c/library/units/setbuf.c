/* Buffering. The caller's buffer is never used, and a buffer of lines is as good as none. */
#include "stream.h"

int setvbuf(FILE *stream, char *buffer, int mode, unsigned long size) {
    if (mode < 0 || mode > 2) return -1;
    stream->is_unbuffered = mode != 0;
    return 0;
}

void setbuf(FILE *stream, char *buffer) { stream->is_unbuffered = !buffer; }
void setbuffer(FILE *stream, char *buffer, unsigned long size) { stream->is_unbuffered = !buffer; }
void setlinebuf(FILE *stream) { stream->is_unbuffered = 1; }
