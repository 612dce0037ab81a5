/* Opening a stream. */
#include "files.h"

/* The flags of `open` that a mode stands for, or -1. */
int __ba_flags(const char *mode) {
    int flags = *mode == 'r'   ? READS
                : *mode == 'w' ? WRITES | CREATES | TRUNCATES
                : *mode == 'a' ? WRITES | CREATES | APPENDS
                               : __ba_fail(EINVAL);
    while (flags >= 0 && *++mode && *mode != ',') {
        if (*mode == '+') flags = flags & ~ACCESS | UPDATES;
        if (*mode == 'x') flags |= IS_EXCLUSIVE;
    }
    return flags;
}

FILE *fopen(const char *name, const char *mode) {
    int flags = __ba_flags(mode), descriptor = flags < 0 ? -1 : __ba_open(HERE, name, flags, 0666);
    if (descriptor < 0) return 0;
    struct opening *opening = __ba_opening(descriptor);
    if (flags & APPENDS && (flags & ACCESS) == WRITES) opening->offset = opening->node->size;
    /* Every read of a folder is an error, as of a stream that only writes. */
    int is_folder = (opening->node->mode & KIND) == FOLDER;
    return __ba_attach(0, opening, descriptor, is_folder ? WRITES : flags);
}
