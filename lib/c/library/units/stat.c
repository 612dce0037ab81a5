/* What is known about a file, and changing that. The program's user owns every file. */
#include "files.h"

enum { USER = 1000, NO_LINK = 0x100, IS_DESCRIPTOR = 0x1000 };
struct timespec { long seconds, nanoseconds; };
struct stat {
    unsigned long device, number, links;
    unsigned mode, user, group, padding;
    long special, size, block_size, blocks;
    struct timespec accessed, modified, changed;
    long reserved[3];
};
long time(long *);

static struct node *opened(int descriptor) {
    struct opening *opening = __ba_opening(descriptor);
    return opening ? opening->node : 0;
}

static struct node *named(int at, const char *path, int flags) {
    if (!path || (flags & IS_DESCRIPTOR && !*path)) return opened(at);
    struct node *node = __ba_existing(at, path, !(flags & NO_LINK));
    return node && node->number < 0 ? opened(~node->number) : node;
}

static int describe(struct node *node, struct stat *to) {
    if (!node) return -1;
    int kind = node->mode & KIND;
    long size = kind == FOLDER ? 4096 : kind == REGULAR || kind == LINK ? node->size : 0;
    struct timespec when = {node->modified[0], node->modified[1]};
    *to = (struct stat){1, node->number, node->links + (kind == FOLDER), node->mode, USER, USER, 0,
                        0, size, 4096, (size + 4095) / 4096 * 8, when, when, when};
    return 0;
}

int stat(const char *path, struct stat *to) { return describe(named(HERE, path, 0), to); }
int lstat(const char *path, struct stat *to) { return describe(named(HERE, path, NO_LINK), to); }
int fstat(int descriptor, struct stat *to) { return describe(opened(descriptor), to); }
int stat64(const char *path, struct stat *to) { return stat(path, to); }
int lstat64(const char *path, struct stat *to) { return lstat(path, to); }
int fstat64(int descriptor, struct stat *to) { return fstat(descriptor, to); }

int fstatat(int at, const char *path, struct stat *to, int flags) {
    return describe(named(at, path, flags), to);
}

int faccessat(int at, const char *path, int wanted, int flags) {
    struct node *node = named(at, path, flags);
    return !node ? -1 : wanted << 6 & ~node->mode ? __ba_fail(EACCES) : 0;
}

int access(const char *path, int wanted) { return faccessat(HERE, path, wanted, 0); }

static int set_mode(struct node *node, unsigned mode) {
    if (node) node->mode = node->mode & KIND | mode & 07777;
    return node ? 0 : -1;
}

int chmod(const char *path, unsigned mode) { return set_mode(named(HERE, path, 0), mode); }
int fchmod(int descriptor, unsigned mode) { return set_mode(opened(descriptor), mode); }

int fchmodat(int at, const char *path, unsigned mode, int flags) {
    return set_mode(named(at, path, flags), mode);
}

unsigned umask(unsigned mask) {
    unsigned old = __ba_umask;
    __ba_umask = mask & 0777;
    return old;
}

static int set_owner(struct node *node, int user, int group) {
    int is_kept = (user == -1 || user == USER) && (group == -1 || group == USER);
    return !node ? -1 : is_kept ? 0 : __ba_fail(EPERM);
}

int chown(const char *path, int user, int group) {
    return set_owner(named(HERE, path, 0), user, group);
}

int fchown(int file, int user, int group) { return set_owner(opened(file), user, group); }

static int set_size(struct node *node, long size) {
    if (!node) return -1;
    if (size < 0 || (node->mode & KIND) != REGULAR) return __ba_fail(EINVAL);
    __ba_resize_file(node, size);
    return 0;
}

int truncate(const char *path, long size) { return set_size(named(HERE, path, 0), size); }

int ftruncate(int descriptor, long size) {
    struct opening *opening = __ba_opening(descriptor);
    if (opening && (opening->flags & ACCESS) == READS) return __ba_fail(EINVAL);
    return set_size(opened(descriptor), size);
}

int ftruncate64(int descriptor, long size) { return ftruncate(descriptor, size); }

int posix_fallocate(int descriptor, long offset, long length) {
    struct node *node = opened(descriptor);
    if (node && offset + length <= node->size) return 0;
    return ftruncate(descriptor, offset + length) ? __ba_errno : 0;
}

/* One time serves for access, change and modification. */
int utimensat(int at, const char *path, const struct timespec *times, int flags) {
    enum { OMIT = (1 << 30) - 2, NOW };
    struct node *node = named(at, path, flags);
    if (!node) return -1;
    struct timespec when = times ? times[1] : (struct timespec){0, NOW};
    if (when.nanoseconds == NOW) when = (struct timespec){time(0)};
    if (when.nanoseconds != OMIT)
        node->modified[0] = when.seconds, node->modified[1] = when.nanoseconds;
    return 0;
}

int futimens(int file, const struct timespec *times) { return utimensat(file, 0, times, 0); }

int utimes(const char *path, const long *times) {
    if (!times) return utimensat(HERE, path, 0, 0);
    return utimensat(HERE, path, (struct timespec[]){{0}, {times[2], times[3] * 1000}}, 0);
}

int utime(const char *path, const long *times) {
    return utimes(path, times ? (long[]){times[0], 0, times[1], 0} : 0);
}
