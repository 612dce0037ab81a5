/* Buffering. The caller's buffer is never used, and a buffer of lines is as good as none. */
#include "stream.h"

int setvbuf(FILE *stream, char *buffer, int mode, unsigned long size) {
    if (mode < 0 || mode > 2) return -1;
    stream->buffering = mode;
    return 0;
}

void setbuf(FILE *stream, char *buffer) { stream->buffering = buffer ? BY_BLOCK : UNBUFFERED; }
void setbuffer(FILE *stream, char *buffer, unsigned long size) { stream->buffering = buffer ? BY_BLOCK : UNBUFFERED; }
void setlinebuf(FILE *stream) { stream->buffering = BY_LINE; }
