/* Flushing. A program that opens no file has nothing to flush, and links no code for it. */
#include "stream.h"

/* Set with the first stream on a file. */
int (*__ba_flush_streams)(FILE *);

int fflush(FILE *stream) { return __ba_flush_streams ? __ba_flush_streams(stream) : 0; }
