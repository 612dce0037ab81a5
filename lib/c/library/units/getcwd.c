/* The working folder, and whole paths. */
#include "files.h"

unsigned long strlen(const char *);

static int enter(struct node *node) {
    if (!node || (node->mode & KIND) != FOLDER) return node ? __ba_fail(ENOTDIR) : -1;
    __ba_here = node;
    return 0;
}

int chdir(const char *path) { return enter(__ba_existing(HERE, path, 1)); }

int fchdir(int descriptor) {
    struct opening *opening = __ba_opening(descriptor);
    return enter(opening ? opening->node : 0);
}

/* Gives the length, and stores the path unless `to` is null. The root's is empty. */
static long spell(struct entry *entry, char *to) {
    if (entry->node == entry->folder) return 0;
    long start = spell(entry->folder->entry, to), length = strlen(entry->name);
    if (to) to[start] = '/', __ba_copy(to + start + 1, entry->name, length + 1);
    return start + 1 + length;
}

static char *path_of(struct entry *entry, char *to, unsigned long room) {
    unsigned long length = spell(entry, 0), size = (length ? length : 1) + 1;
    if (room ? room < size : to != 0) return __ba_errno = room ? ERANGE : EINVAL, (char *)0;
    if (!to) to = __ba_alloc(room ? room : size, 0);
    if (!spell(entry, to)) __ba_copy(to, "/", 2);
    return to;
}

char *getcwd(char *to, unsigned long room) { return path_of(__ba_find(HERE, ".", 1), to, room); }
char *get_current_dir_name(void) { return getcwd(0, 0); }

char *realpath(const char *path, char *to) {
    return __ba_existing(HERE, path, 1) ? path_of(__ba_find(HERE, path, 1), to, to ? 4096 : 0) : 0;
}

char *canonicalize_file_name(const char *path) { return realpath(path, 0); }
