/* Threads change only where they wait, so no stream needs a lock. */
#include "stream.h"

int getc(FILE *), feof(FILE *), ferror(FILE *), fileno(FILE *);
char *fgets(char *, int, FILE *);
unsigned long fread(void *, unsigned long, unsigned long, FILE *);
void clearerr(FILE *);

int getchar_unlocked(void) { return getc(&__ba_stdin); }
int getc_unlocked(FILE *stream) { return getc(stream); }
int fgetc_unlocked(FILE *stream) { return getc(stream); }
char *fgets_unlocked(char *line, int capacity, FILE *from) { return fgets(line, capacity, from); }
int feof_unlocked(FILE *stream) { return feof(stream); }
int ferror_unlocked(FILE *stream) { return ferror(stream); }
int fileno_unlocked(FILE *stream) { return fileno(stream); }
void clearerr_unlocked(FILE *stream) { clearerr(stream); }
void flockfile(FILE *stream) {}
void funlockfile(FILE *stream) {}
int ftrylockfile(FILE *stream) { return 0; }

unsigned long fread_unlocked(void *to, unsigned long size, unsigned long count, FILE *stream) {
    return fread(to, size, count, stream);
}

int getw(FILE *stream) {
    int word;
    return fread(&word, sizeof word, 1, stream) ? word : -1;
}
