/* Opening the test's files and the program's own. */
#include "stream.h"
#include "stored.h"

long __ba_ask(int, const char *, void *, long);
void *__ba_alloc(unsigned long, int);
void __ba_free(void *);
void __ba_copy(void *, const void *, unsigned long);
extern int __ba_errno;

/* The copy is followed by zeros. No copy is freed, since a stored file may still refer to it. */
static char *copy_of(const char *bytes, int size, unsigned long capacity) {
    char *copy = __ba_alloc(capacity + 1, 1);
    __ba_copy(copy, bytes, size);
    return copy;
}

static void write_bytes(FILE *sink, const char *bytes, int count) {
    if (sink->original) sink->data = sink->original, sink->original = 0;
    int at = sink->appends || sink->position > sink->size ? sink->size : sink->position;
    if (at < 0) at = 0;
    int end = at + count;
    if (end > sink->capacity)
        sink->data = copy_of(sink->data, sink->size, sink->capacity = 2 * end);
    __ba_copy((char *)sink->data + at, bytes, count);
    sink->position = end;
    if (end > sink->size) sink->size = end;
}

/* The content of a file, or null. */
const char *__ba_find_file(const char *name, int *size) {
    for (struct stored *file = __ba_stored; file; file = file->next) {
        int at = 0;
        while (name[at] && name[at] == file->name[at]) at++;
        if (name[at] != file->name[at]) continue;
        *size = file->size;
        return file->data;
    }
    if ((*size = __ba_ask(1, name, 0, 0)) < 0) return __ba_ask(5, name, 0, 0), (char *)0;
    char *content = __ba_alloc(*size + 1UL, 1);
    __ba_ask(1, name, content, *size);
    return content;
}

void __ba_store_file(const char *name, const char *data, int size, FILE *sink) {
    int length = 0;
    while (name[length]) length++;
    struct stored *file = __ba_alloc(sizeof *file, 0);
    *file = (struct stored){__ba_stored, copy_of(name, length, length), data, size, sink};
    __ba_stored = file;
}

/* Fills in `stream` and gives zero, or gives an `errno`. A null `name` makes a temporary file. */
int __ba_open(FILE *stream, const char *name, const char *mode) {
    enum { ENOENT = 2, EEXIST = 17, EINVAL = 22 };
    int kind = *mode, updates = 0, is_exclusive = 0, size = 0;
    if (kind != 'r' && kind != 'w' && kind != 'a') return EINVAL;
    while (*++mode) updates |= *mode == '+', is_exclusive |= *mode == 'x';
    const char *data = name ? __ba_find_file(name, &size) : 0;
    if (!data && (kind == 'r' || (name && !*name))) return ENOENT;
    if (data && is_exclusive && kind != 'r') return EEXIST;
    if (!data || kind == 'w') data = "", size = 0;

    FILE opened = {0, size, copy_of(data, size, size), .capacity = size, .appends = kind == 'a'};
    if (updates) {
        *stream = opened;
        stream->sink = stream;
    } else if (kind == 'r') {
        *stream = opened;
        return 0;
    } else {
        *stream = (FILE){.data = "", .sink = __ba_alloc(sizeof(FILE), 0), .write_only = 1};
        opened.position = size;
        *stream->sink = opened;
    }
    stream->write = write_bytes;
    if (name) __ba_store_file(name, opened.data, size, stream->sink);
    return 0;
}

FILE *fopen(const char *name, const char *mode) {
    FILE *stream = __ba_alloc(sizeof(FILE), 0);
    int error = name ? __ba_open(stream, name, mode) : 14; /* EFAULT */
    if (!error) return stream;
    __ba_errno = error;
    __ba_free(stream);
    return 0;
}
