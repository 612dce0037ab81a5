/* Streams on the program's own memory. */
#include "files.h"

void *__ba_resize(void *, unsigned long);
unsigned long strnlen(const char *, unsigned long);

struct mirror {
    struct node node;
    /* Of `fmemopen`. */
    char *buffer;
    long room;
    /* Of `open_memstream`, which uses `buffer` too. */
    char **text;
    unsigned long *length;
};

static FILE *open_mirror(struct mirror *mirror, int flags) {
    mirror->node.mode = REGULAR | 0600;
    __ba_opening(0);
    return __ba_attach(0, __ba_new_opening(&mirror->node, flags), -1, flags);
}

static long write_buffer(struct node *node, long offset, const char *bytes, long count) {
    struct mirror *mirror = (struct mirror *)node;
    if (offset >= mirror->room) return __ba_fail(ENOSPC);
    int ends_in_text = bytes[count - 1] != 0;
    if (count > mirror->room - offset) count = mirror->room - offset;
    int grows = offset + count > node->size;
    __ba_store(node, offset, bytes, count);
    __ba_copy(mirror->buffer + offset, bytes, count);
    if (grows && ends_in_text && (node->size < mirror->room || !node->readers))
        mirror->buffer[node->size - (node->size == mirror->room)] = 0;
    return count;
}

FILE *fmemopen(void *buffer, unsigned long room, const char *mode) {
    int flags = __ba_flags(mode);
    if (flags < 0) return 0;
    struct mirror *mirror = __ba_alloc(sizeof *mirror, 1);
    mirror->buffer = buffer ? buffer : __ba_alloc(room, 1), mirror->room = room;
    mirror->node.write = write_buffer;
    long size = *mode == 'r' ? room : *mode == 'a' ? strnlen(mirror->buffer, room) : 0;
    if (*mode == 'w' && (flags & ACCESS) == UPDATES && room) *mirror->buffer = 0;
    __ba_store(&mirror->node, 0, mirror->buffer, size);
    FILE *stream = open_mirror(mirror, flags);
    if (flags & APPENDS) __ba_move(stream->handle->opening, size);
    return stream;
}

static void publish(struct opening *opening) {
    struct mirror *mirror = (struct mirror *)opening->node;
    if (opening->offset > mirror->node.size) __ba_resize_file(&mirror->node, opening->offset);
    long size = mirror->node.size + 1;
    if (size > mirror->room) mirror->buffer = __ba_resize(mirror->buffer, mirror->room = 2 * size);
    __ba_copy(mirror->buffer, __ba_content(&mirror->node), size);
    *mirror->text = mirror->buffer, *mirror->length = opening->offset;
}

FILE *open_memstream(char **text, unsigned long *length) {
    struct mirror *mirror = __ba_alloc(sizeof *mirror, 1);
    mirror->text = text, mirror->length = length;
    FILE *stream = open_mirror(mirror, WRITES);
    stream->handle->flushed = publish;
    return stream;
}
