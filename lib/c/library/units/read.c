/* Input and output on descriptors. */
#include "files.h"

/* The mode is read only when it must have been passed. */
static int open_at(int at, const char *path, int flags, char *slots) {
    return __ba_open(at, path, flags, flags & (CREATES | 020000000) ? *(int *)slots : 0);
}

int open(const char *path, int flags, ...) {
    return open_at(HERE, path, flags, __ba_extra_arguments());
}

int open64(const char *path, int flags, ...) {
    return open_at(HERE, path, flags, __ba_extra_arguments());
}

int openat(int at, const char *path, int flags, ...) {
    return open_at(at, path, flags, __ba_extra_arguments());
}

int creat(const char *path, unsigned mode) {
    return __ba_open(HERE, path, WRITES | CREATES | TRUNCATES, mode);
}

int close(int descriptor) {
    if (!__ba_opening(descriptor)) return -1;
    __ba_replace(descriptor, 0);
    return 0;
}

static long read_at(struct opening *opening, void *to, unsigned long count, long offset) {
    struct node *node = opening->node;
    if ((opening->flags & ACCESS) == WRITES) return __ba_fail(EBADF);
    if ((node->mode & KIND) == FOLDER) return __ba_fail(EISDIR);
    if (node->produce) return node->produce(to, count), count;
    if (offset >= node->size) {
        if ((node->mode & KIND) != PIPE || !node->writers || !count) return 0;
        if (opening->flags & NEVER_BLOCKS) return __ba_fail(EAGAIN);
        __ba_unsupported("waiting on an empty pipe");
    }
    if (count > node->size - offset) count = node->size - offset;
    __ba_copy(to, __ba_content(node) + offset, count);
    return count;
}

long read(int descriptor, void *to, unsigned long count) {
    struct opening *opening = __ba_opening(descriptor);
    if (!opening) return -1;
    long offset = __ba_offset(opening), taken = read_at(opening, to, count, offset);
    if (taken > 0) __ba_move(opening, offset + taken);
    return taken;
}

long write(int descriptor, const void *from, unsigned long count) {
    return __ba_write(__ba_opening(descriptor), from, count);
}

static struct opening *seekable(int descriptor, long offset) {
    struct opening *opening = __ba_opening(descriptor);
    if (!opening || ((opening->node->mode & KIND) != PIPE && offset >= 0)) return opening;
    __ba_errno = offset < 0 ? EINVAL : ESPIPE;
    return 0;
}

long lseek(int descriptor, long offset, int origin) {
    struct opening *opening = seekable(descriptor, 0);
    if (!opening) return -1;
    offset += origin == 1 ? __ba_offset(opening) : origin == 2 ? opening->node->size : 0;
    if (offset < 0 || origin < 0 || origin > 2) return __ba_fail(EINVAL);
    __ba_move(opening, offset);
    return offset;
}

long pread(int descriptor, void *to, unsigned long count, long offset) {
    struct opening *opening = seekable(descriptor, offset);
    return opening ? read_at(opening, to, count, offset) : -1;
}

long pwrite(int descriptor, const void *from, unsigned long count, long offset) {
    struct opening *opening = seekable(descriptor, offset);
    if (!opening) return -1;
    struct opening at = {opening->node, opening->flags, 1, offset};
    return __ba_write(&at, from, count);
}

long lseek64(int descriptor, long offset, int origin) { return lseek(descriptor, offset, origin); }
long pread64(int from, void *to, unsigned long n, long at) { return pread(from, to, n, at); }

long pwrite64(int descriptor, const void *from, unsigned long count, long offset) {
    return pwrite(descriptor, from, count, offset);
}
