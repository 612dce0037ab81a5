/* The rarer operations on files. */
#include "stream.h"

int __ba_open(FILE *, const char *, const char *);
void __ba_close(FILE *);
const char *__ba_find_file(const char *, int *);
void __ba_store_file(const char *, const char *, int, FILE *);
void *__ba_alloc(unsigned long, int);
extern int __ba_errno;

FILE *freopen(const char *name, const char *mode, FILE *stream) {
    if (!name || stream == &__ba_stderr) return stream;
    if (stream == &__ba_stdout) __ba_unsupported("freopen of stdout");
    __ba_close(stream);
    int error = __ba_open(stream, name, mode);
    if (!error) return stream;
    __ba_errno = error;
    return 0;
}

FILE *tmpfile(void) {
    FILE *stream = __ba_alloc(sizeof(FILE), 0);
    __ba_open(stream, 0, "w+");
    return stream;
}

/* Removes `from`, and stores its content as `to` unless that is null. */
static int move(const char *from, const char *to) {
    int size;
    const char *data = __ba_find_file(from, &size);
    if (!data) {
        __ba_errno = 2; /* ENOENT */
        return -1;
    }
    __ba_store_file(from, 0, 0, 0);
    if (to) __ba_store_file(to, data, size, 0);
    return 0;
}

int remove(const char *name) { return move(name, 0); }
int rename(const char *from, const char *to) { return move(from, to); }
