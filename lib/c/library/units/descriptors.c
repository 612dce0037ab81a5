/* The rarer operations on descriptors. */
#include "files.h"

long read(int, void *, unsigned long), write(int, const void *, unsigned long);
int raise(int);
extern void (*__ba_broken_pipe)(void);

static int duplicate(int descriptor, int least) {
    struct opening *opening = __ba_opening(descriptor);
    return !opening ? -1 : least < 0 ? __ba_fail(EINVAL) : __ba_install(opening, least);
}

int dup(int descriptor) { return duplicate(descriptor, 0); }

int dup2(int from, int to) {
    struct opening *opening = __ba_opening(from);
    if (!opening || (unsigned)to >= MAX_DESCRIPTORS) return __ba_fail(EBADF);
    if (from != to) __ba_replace(to, opening);
    return to;
}

int dup3(int from, int to, int flags) { return from == to ? __ba_fail(EINVAL) : dup2(from, to); }

static void raise_broken_pipe(void) { raise(13); }

int pipe2(int *ends, int flags) {
    struct node *node = __ba_new_node(PIPE | 0600);
    node->links = 0, __ba_broken_pipe = raise_broken_pipe;
    ends[0] = __ba_install(__ba_new_opening(node, READS | flags), 0);
    ends[1] = __ba_install(__ba_new_opening(node, WRITES | APPENDS | flags), 0);
    return ends[1] < 0 ? -1 : 0;
}

int pipe(int *ends) { return pipe2(ends, 0); }

/* No other process holds a lock. */
static int control(int descriptor, int command, char *slots) {
    enum { SETTABLE = APPENDS | NEVER_BLOCKS, LARGE = 0100000, UNLOCKED = 2 };
    struct opening *opening = __ba_opening(descriptor);
    if (!opening) return -1;
    int *flags = &opening->flags, is_pipe = (opening->node->mode & KIND) == PIPE;
    switch (command) {
    case 0: case 1030: return duplicate(descriptor, *(int *)slots);
    case 1: return (*flags & CLOSES_ON_EXEC) != 0;
    case 2: *flags = *flags & ~CLOSES_ON_EXEC | (*(int *)slots & 1) * CLOSES_ON_EXEC; return 0;
    case 3: return *flags & (ACCESS | NEVER_BLOCKS) | (is_pipe ? 0 : *flags & APPENDS | LARGE);
    case 4: *flags = *flags & ~SETTABLE | *(int *)slots & SETTABLE | is_pipe * APPENDS; return 0;
    case 5: case 36: **(short **)slots = UNLOCKED; return 0;
    case 6: case 7: case 37: case 38: return 0;
    }
    __ba_unsupported("this command of fcntl");
    return -1;
}

int fcntl(int file, int command, ...) { return control(file, command, __ba_extra_arguments()); }
int fcntl64(int file, int command, ...) { return control(file, command, __ba_extra_arguments()); }

int fsync(int descriptor) { return __ba_opening(descriptor) ? 0 : -1; }
int fdatasync(int descriptor) { return fsync(descriptor); }
int flock(int descriptor, int operation) { return fsync(descriptor); }
int lockf(int descriptor, int command, long length) { return fsync(descriptor); }
int posix_fadvise(int descriptor, long offset, long length, int advice) { return 0; }
void sync(void) {}

static long unread(struct opening *opening) { return opening->node->size - __ba_offset(opening); }

int ioctl(int descriptor, unsigned long request, ...) {
    enum { BYTES_TO_READ = 0x541b };
    struct opening *opening = __ba_opening(descriptor);
    if (!opening || request != BYTES_TO_READ) return opening ? __ba_fail(ENOTTY) : -1;
    **(int **)__ba_extra_arguments() = unread(opening);
    return 0;
}

struct pollfd { int descriptor; short wanted, found; };
int usleep(unsigned);

int poll(struct pollfd *all, unsigned long count, int milliseconds) {
    enum { IN = 1, OUT = 4, HUNG_UP = 16, INVALID = 32 };
    int ready = 0;
    for (struct pollfd *one = all; one < all + count; ready += one++->found != 0) {
        struct opening *opening = one->descriptor < 0 ? 0 : __ba_opening(one->descriptor);
        if (!opening) one->found = one->descriptor < 0 ? 0 : INVALID;
        else if ((opening->node->mode & KIND) != PIPE) one->found = one->wanted & (IN | OUT);
        else if ((opening->flags & ACCESS) != READS) one->found = one->wanted & OUT;
        else one->found = one->wanted & (unread(opening) > 0) | !opening->node->writers * HUNG_UP;
    }
    if (!ready && milliseconds < 0) __ba_unsupported("waiting on an empty pipe");
    if (!ready) usleep(milliseconds * 1000u);
    return ready;
}

struct iovec { char *start; unsigned long length; };

static long transfer(int descriptor, const struct iovec *part, int count, int writes) {
    long total = 0;
    for (; count-- > 0; part++) {
        long done = writes ? write(descriptor, part->start, part->length)
                           : read(descriptor, part->start, part->length);
        if (done < 0) return total ? total : -1;
        total += done;
        if (done < part->length) break;
    }
    return total;
}

long readv(int from, const struct iovec *parts, int n) { return transfer(from, parts, n, 0); }
long writev(int to, const struct iovec *parts, int n) { return transfer(to, parts, n, 1); }

int vasprintf(char **, const char *, char *);

int vdprintf(int descriptor, const char *format, char *slots) {
    char *text;
    int length = vasprintf(&text, format, slots);
    length = write(descriptor, text, length);
    __ba_free(text);
    return length;
}

int dprintf(int descriptor, const char *format, ...) {
    return vdprintf(descriptor, format, __ba_extra_arguments());
}
