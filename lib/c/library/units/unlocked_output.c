/* Other names for output. */
#include "stream.h"

int putc(int, FILE *), fputs(const char *, FILE *), fflush(FILE *);
unsigned long fwrite(const void *, unsigned long, unsigned long, FILE *);

int putchar_unlocked(int c) { return putc(c, &__ba_stdout); }
int putc_unlocked(int c, FILE *stream) { return putc(c, stream); }
int fputc_unlocked(int c, FILE *stream) { return putc(c, stream); }
int fputs_unlocked(const char *text, FILE *stream) { return fputs(text, stream); }
int fflush_unlocked(FILE *stream) { return fflush(stream); }
int putw(int word, FILE *stream) { return fwrite(&word, sizeof word, 1, stream) ? 0 : -1; }

unsigned long fwrite_unlocked(const void *from, unsigned long size, unsigned long count,
                              FILE *stream) {
    return fwrite(from, size, count, stream);
}
