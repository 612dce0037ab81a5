/* Open files: their descriptors, their content, and the streams that have it in view. */
#include "files.h"

void __ba_put(int), __ba_put_error(const char *, unsigned long);
extern int (*__ba_divert)(const char *, char *), (*__ba_flush_streams)(FILE *);

struct handle *__ba_handles;
/* What a write to a pipe without a reader does. */
void (*__ba_broken_pipe)(void);
static struct opening **table;
static int table_size;

static long put(struct node *node, long offset, const char *bytes, long count) {
    for (long at = 0; at < count; at++) __ba_put(bytes[at] & 255);
    return count;
}

static long put_error(struct node *node, long offset, const char *bytes, long count) {
    __ba_put_error(bytes, count);
    return count;
}

struct opening *__ba_new_opening(struct node *node, int flags) {
    struct opening *opening = __ba_alloc(sizeof *opening, 1);
    opening->node = node, opening->flags = flags;
    node->readers += (flags & ACCESS) != WRITES, node->writers += (flags & ACCESS) != READS;
    return opening;
}

static long tell(FILE *stream) {
    return stream->position - (stream->position > stream->size) + stream->handle->beyond;
}

static void show(FILE *stream, long offset) {
    struct node *node = stream->handle->opening->node;
    stream->data = __ba_content(node), stream->original = 0, stream->size = node->size;
    stream->position = offset < node->size ? offset : node->size;
    stream->handle->beyond = offset - stream->position;
}

long __ba_offset(struct opening *opening) {
    return opening->reader ? tell(opening->reader) : opening->offset;
}

void __ba_move(struct opening *opening, long offset) {
    opening->offset = offset;
    if (opening->reader) show(opening->reader, offset);
}

static void refresh_views(struct node *node) {
    for (struct handle *handle = __ba_handles; handle; handle = handle->next) {
        FILE *stream = handle->stream;
        if (stream->write_only || !handle->opening || handle->opening->node != node) continue;
        int is_at_end = stream->position > stream->size;
        long offset = tell(stream);
        show(stream, offset < 0 ? 0 : offset);
        stream->position += is_at_end && stream->position == stream->size;
    }
}

void __ba_reserve(struct node *node, long size) {
    char *old = __ba_content(node);
    if (size < node->capacity) return;
    if (node->mappings) __ba_unsupported("growing a file beyond its shared mapping");
    long capacity = size + size / 2 + 64;
    node->data = __ba_alloc(capacity, 1);
    __ba_copy(node->data, old, node->size);
    refresh_views(node);
    if (node->capacity) __ba_free(old);
    node->capacity = capacity;
}

void __ba_resize_file(struct node *node, long size) {
    if (!size && !node->data) node->size = 0, node->origin = 0;
    __ba_reserve(node, size);
    if (size < node->size) __ba_fill(node->data + size, 0, node->size - size);
    node->size = size;
    refresh_views(node);
}

long __ba_store(struct node *node, long offset, const char *bytes, long count) {
    __ba_reserve(node, offset + count > node->size ? offset + count : node->size);
    __ba_copy(node->data + offset, bytes, count);
    if (offset + count > node->size) node->size = offset + count;
    refresh_views(node);
    return count;
}

long __ba_write(struct opening *opening, const char *bytes, long count) {
    if (!opening || (opening->flags & ACCESS) == READS) return __ba_fail(EBADF);
    struct node *node = opening->node;
    if (!count) return 0;
    if ((node->mode & KIND) == PIPE && !node->write && !node->readers) {
        __ba_broken_pipe();
        return __ba_fail(EPIPE);
    }
    long offset = opening->flags & APPENDS ? node->size : __ba_offset(opening);
    if (offset < 0) offset = 0;
    count = (node->write ? node->write : __ba_store)(node, offset, bytes, count);
    if (count > 0 && (node->mode & KIND) == REGULAR) __ba_move(opening, offset + count);
    return count;
}

static int write_through(FILE *stream, const char *bytes, long count) {
    if (__ba_write(stream->handle->opening, bytes, count) == count) return 0;
    stream->failed = 1;
    return -1;
}

int __ba_flush(FILE *stream) {
    struct handle *handle = stream->handle;
    if (!handle) return 0;
    int count = handle->count;
    handle->count = 0;
    int result = count ? write_through(stream, handle->pending, count) : 0;
    if (handle->flushed) handle->flushed(handle->opening);
    return result;
}

/* As in glibc, others see what was written once it is flushed. */
static long write_stream(FILE *stream, const char *bytes, long count) {
    enum { BUFFER = 4096 };
    struct handle *handle = stream->handle;
    long lines = stream->buffering == BY_LINE ? count : 0;
    while (lines && bytes[lines - 1] != '\n') lines--;
    if (lines && lines < count) {
        if (write_stream(stream, bytes, lines) < 0) return -1;
        return write_stream(stream, bytes + lines, count - lines) < 0 ? -1 : count;
    }
    int is_direct = stream->buffering == UNBUFFERED || lines || !stream->write_only ||
                    count >= BUFFER || !handle->opening ||
                    (handle->opening->node->mode & KIND) == PIPE && handle->opening->node->write;
    if (handle->count && (is_direct || handle->count + count > BUFFER) && __ba_flush(stream))
        return -1;
    if (is_direct) return write_through(stream, bytes, count) ? -1 : count;
    if (!handle->pending) handle->pending = __ba_alloc(BUFFER, 0);
    __ba_copy(handle->pending + handle->count, bytes, count);
    handle->count += count;
    return count;
}

static int print_diverted(const char *format, char *slots) {
    long length = __ba_format(0, 0, format, slots);
    char *text = __ba_alloc(length + 1, 0);
    __ba_format(text, length + 1, format, slots);
    length = write_stream(&__ba_stdout, text, length);
    __ba_free(text);
    return length;
}

/* Makes a stream read and write `opening`, which may be null. */
static void bind(FILE *stream, struct opening *opening) {
    struct opening *old = stream->handle->opening;
    if (old && old->reader == stream) old->offset = tell(stream), old->reader = 0;
    stream->handle->opening = opening;
    if (!stream->write_only && opening) {
        struct node *node = opening->node;
        enum { SAMPLE = 4096 };
        if (node->produce && !node->size)
            node->size = SAMPLE, node->produce(__ba_content(node), SAMPLE);
        show(stream, __ba_offset(opening));
        opening->reader = stream;
    } else {
        stream->data = "", stream->original = 0, stream->position = stream->size = 0;
    }
    if (stream != &__ba_stdout && stream != &__ba_stderr) return;
    int is_as_given = opening && opening->node->write == (stream == &__ba_stdout ? put : put_error);
    if (is_as_given) __ba_flush(stream);
    stream->write = is_as_given ? 0 : write_stream;
    __ba_divert = __ba_stdout.write ? print_diverted : 0;
}

FILE *__ba_attach(FILE *stream, struct opening *opening, int descriptor, int flags) {
    if (!stream) stream = __ba_alloc(sizeof *stream, 1);
    if (!stream->handle) {
        stream->handle = __ba_alloc(sizeof *stream->handle, 1);
        stream->handle->next = __ba_handles, stream->handle->stream = stream;
        __ba_handles = stream->handle;
    }
    stream->descriptor = descriptor, stream->write_only = (flags & ACCESS) == WRITES;
    stream->write = (flags & ACCESS) == READS ? 0 : write_stream;
    bind(stream, opening);
    return stream;
}

/* Null stands for all of them. */
static int flush_streams(FILE *stream) {
    if (stream) return __ba_flush(stream);
    int result = 0;
    for (struct handle *handle = __ba_handles; handle; handle = handle->next)
        result |= __ba_flush(handle->stream);
    return result;
}

/* The test's input is a file, and its outputs are pipes. */
static void start(void) {
    table = __ba_alloc((table_size = 8) * sizeof *table, 1);
    __ba_flush_streams = flush_streams;
    FILE input = __ba_stdin;
    for (int descriptor = 0; descriptor < 3; descriptor++) {
        struct node *node = __ba_new_node(descriptor ? PIPE | 0600 : REGULAR | 0644);
        FILE *stream = !descriptor ? &__ba_stdin : descriptor == 1 ? &__ba_stdout : &__ba_stderr;
        if (descriptor) node->write = descriptor == 1 ? put : put_error;
        else node->data = (char *)(input.original ? input.original : input.data);
        node->size = stream->write_only ? 0 : input.size;
        table[descriptor] = __ba_new_opening(node, descriptor ? WRITES : READS);
        table[descriptor]->users = 1;
        __ba_attach(stream, table[descriptor], descriptor, table[descriptor]->flags);
    }
    input.handle = __ba_stdin.handle;
    __ba_stdin = input;
}

struct opening *__ba_opening(int descriptor) {
    if (!table) start();
    if ((unsigned)descriptor < table_size && table[descriptor]) return table[descriptor];
    __ba_errno = EBADF;
    return 0;
}

/* A null `opening` closes the descriptor. */
void __ba_replace(int descriptor, struct opening *opening) {
    if (descriptor >= table_size) {
        struct opening **old = table;
        table = __ba_alloc(2 * descriptor * sizeof *table, 1);
        __ba_copy(table, old, table_size * sizeof *table);
        __ba_free(old);
        table_size = 2 * descriptor;
    }
    struct opening *old = table[descriptor];
    table[descriptor] = opening;
    if (opening) opening->users++;
    for (struct handle *handle = __ba_handles; handle; handle = handle->next)
        if (handle->stream->descriptor == descriptor) bind(handle->stream, opening);
    if (!old || --old->users) return;
    struct node *node = old->node;
    node->readers -= (old->flags & ACCESS) != WRITES;
    node->writers -= (old->flags & ACCESS) != READS;
    __ba_free(old);
    if (!node->links && !node->readers && !node->writers && !node->mappings && node->capacity)
        __ba_free(node->data), node->data = 0, node->size = node->capacity = 0;
}

int __ba_install(struct opening *opening, int least) {
    if (!table) start();
    while (least < table_size && table[least]) least++;
    if (least >= MAX_DESCRIPTORS) return __ba_fail(EMFILE);
    __ba_replace(least, opening);
    return least;
}
