/* The rarer ways to get a stream. */
#include "files.h"

FILE *fopen(const char *, const char *);

FILE *freopen(const char *name, const char *mode, FILE *stream) {
    int flags = __ba_flags(mode), wanted = stream->descriptor;
    if (!name) return flags < 0 ? 0 : stream;
    int descriptor = flags < 0 ? -1 : (__ba_flush(stream), __ba_open(HERE, name, flags, 0666));
    int error = __ba_errno;
    __ba_detach(stream);
    __ba_errno = error;
    if (descriptor < 0) return 0;
    struct opening *opening = __ba_opening(descriptor);
    /* As in glibc, the stream keeps its descriptor. */
    if (wanted >= 0 && wanted != descriptor) {
        __ba_replace(wanted, opening);
        __ba_replace(descriptor, 0);
        descriptor = wanted;
    }
    if (flags & APPENDS && (flags & ACCESS) == WRITES) opening->offset = opening->node->size;
    stream->failed = stream->orientation = 0;
    return __ba_attach(stream, opening, descriptor, flags);
}

FILE *fdopen(int descriptor, const char *mode) {
    int flags = __ba_flags(mode);
    struct opening *opening = flags < 0 ? 0 : __ba_opening(descriptor);
    if (!opening) return 0;
    int access = opening->flags & ACCESS;
    if (access != UPDATES && access != (flags & ACCESS)) return __ba_errno = EINVAL, (FILE *)0;
    opening->flags |= flags & APPENDS;
    return __ba_attach(0, opening, descriptor, flags);
}

FILE *tmpfile(void) {
    struct node *node = __ba_new_node(REGULAR | 0600);
    node->links = 0;
    int descriptor = __ba_install(__ba_new_opening(node, UPDATES), 0);
    return descriptor < 0 ? 0 : fdopen(descriptor, "w+");
}

FILE *fopen64(const char *name, const char *mode) { return fopen(name, mode); }
FILE *freopen64(const char *name, const char *mode, FILE *old) { return freopen(name, mode, old); }
FILE *tmpfile64(void) { return tmpfile(); }
