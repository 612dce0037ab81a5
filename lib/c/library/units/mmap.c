/* Mappings. Each is a block of whole pages, and none is protected. */
#include "files.h"

enum { PAGE = 4096, SHARED = 1, FIXED = 0x10, ANONYMOUS = 0x20, MAY_WRITE = 2 };

static struct mapping {
    struct mapping *next;
    char *start;
    long size;
    int is_of_file;
    /* Set if the mapping is the file's own content. */
    struct node *shared;
} *mappings;

static long in_pages(unsigned long size) { return size + PAGE - 1 & -PAGE; }

void *mmap(void *wish, unsigned long length, int protection, int flags, int file, long offset) {
    if (flags & FIXED) __ba_unsupported("mmap at a fixed address");
    struct opening *opening = flags & ANONYMOUS ? 0 : __ba_opening(file);
    int access = opening ? opening->flags & ACCESS : UPDATES;
    struct node *node = opening && !opening->node->produce ? opening->node : 0;
    int error = !opening && !(flags & ANONYMOUS)                                 ? EBADF
                : !length || offset % PAGE || offset < 0 || !(flags & 3)         ? EINVAL
                : length >> 40                                                   ? ENOMEM
                : access == WRITES                                               ? EACCES
                : flags & SHARED && protection & MAY_WRITE && access != UPDATES ? EACCES
                : node && (node->mode & KIND) != REGULAR                         ? ENODEV
                                                                                 : 0;
    if (error) return (void *)(long)__ba_fail(error);
    struct mapping *mapping = __ba_alloc(sizeof *mapping, 1);
    long size = mapping->size = in_pages(length), left = node ? node->size - offset : 0;
    if (node && flags & SHARED) {
        __ba_reserve(node, offset + size > node->size ? offset + size : node->size);
        mapping->start = node->data + offset, mapping->shared = node, node->mappings++;
    } else {
        mapping->start = __ba_alloc(size, 1);
        if (left > size) left = size;
        if (left > 0) __ba_copy(mapping->start, __ba_content(node) + offset, left);
    }
    mapping->is_of_file = node != 0, mapping->next = mappings, mappings = mapping;
    return mapping->start;
}

void *mmap64(void *wish, unsigned long length, int protection, int flags, int file, long offset) {
    return mmap(wish, length, protection, flags, file, offset);
}

/* A part of a mapping stays until the whole goes. */
int munmap(void *start, unsigned long length) {
    if (!length || (long)start % PAGE) return __ba_fail(EINVAL);
    for (struct mapping **link = &mappings, *mapping; (mapping = *link); link = &mapping->next) {
        if (mapping->start != start || in_pages(length) < mapping->size) continue;
        if (mapping->shared) mapping->shared->mappings--;
        else __ba_free(start);
        *link = mapping->next;
        __ba_free(mapping);
        break;
    }
    return 0;
}

int mprotect(void *start, unsigned long length, int protection) {
    return (long)start % PAGE ? __ba_fail(EINVAL) : 0;
}

int msync(void *start, unsigned long length, int flags) { return 0; }
int madvise(void *start, unsigned long length, int advice) { return 0; }
int posix_madvise(void *start, unsigned long length, int advice) { return 0; }
int mlock(const void *start, unsigned long length) { return 0; }
int munlock(const void *start, unsigned long length) { return 0; }

void *mremap(void *start, unsigned long old_length, unsigned long length, int may_move, ...) {
    struct mapping *mapping = mappings;
    while (mapping && mapping->start != start) mapping = mapping->next;
    if (!mapping || !length) return (void *)(long)__ba_fail(EINVAL);
    if (in_pages(length) <= mapping->size) return mapping->size = in_pages(length), start;
    if (may_move != 1) return (void *)(long)__ba_fail(ENOMEM);
    if (mapping->is_of_file) __ba_unsupported("growing the mapping of a file");
    mapping->start = __ba_alloc(in_pages(length), 1);
    __ba_copy(mapping->start, start, mapping->size);
    __ba_free(start);
    mapping->size = in_pages(length);
    return mapping->start;
}
