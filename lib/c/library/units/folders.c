/* Making, moving and removing names. */
#include "ask.h"
#include "files.h"

unsigned long strlen(const char *);

/* Looks up all that the executor has in a folder, and gives how many names it then holds. */
int __ba_list(struct node *folder) {
    if (folder->origin) {
        long size = __ba_ask(ASK_LISTING, folder->origin, 0, 0), length;
        char *names = __ba_alloc(size + 1, 1);
        __ba_ask(ASK_LISTING, folder->origin, names, size);
        for (char *name = names; (length = strlen(name)); name += length + 1)
            __ba_entry(folder, name, length);
        __ba_free(names);
    }
    int count = 0;
    for (struct entry *entry = folder->entries; entry; entry = entry->next) count += !!entry->node;
    return count;
}

static int is_folder(struct node *node) { return (node->mode & KIND) == FOLDER; }

static int add(int at, const char *path, struct node *node) {
    struct entry *entry = __ba_find(at, path, 0);
    if (!entry) return -1;
    if (entry->node) return __ba_fail(EEXIST);
    if (!(entry->folder->mode & 0200)) return __ba_fail(EACCES);
    entry->node = node, node->entry = entry;
    return 0;
}

int mkdirat(int at, const char *path, unsigned mode) {
    return add(at, path, __ba_new_node(FOLDER | mode & 07777 & ~__ba_umask));
}

int mkdir(const char *path, unsigned mode) { return mkdirat(HERE, path, mode); }

int symlinkat(const char *target, int at, const char *path) {
    struct node *node = __ba_new_node(LINK | 0777);
    __ba_store(node, 0, target, strlen(target));
    return add(at, path, node);
}

int symlink(const char *target, const char *path) { return symlinkat(target, HERE, path); }

int link(const char *old, const char *path) {
    struct node *node = __ba_existing(HERE, old, 0);
    if (node && is_folder(node)) return __ba_fail(EPERM);
    if (!node || add(HERE, path, node)) return -1;
    node->links++;
    return 0;
}

long readlinkat(int at, const char *path, char *to, unsigned long room) {
    struct node *node = __ba_existing(at, path, 0);
    if (!node || (node->mode & KIND) != LINK) return node ? __ba_fail(EINVAL) : -1;
    if (room > node->size) room = node->size;
    __ba_copy(to, node->data, room);
    return room;
}

long readlink(const char *path, char *to, unsigned long n) { return readlinkat(HERE, path, to, n); }

static int drop(struct entry *entry, int wants_folder) {
    struct node *node = entry->node;
    if (is_folder(node) != wants_folder) return __ba_fail(wants_folder ? ENOTDIR : EISDIR);
    if (!(entry->folder->mode & 0200)) return __ba_fail(EACCES);
    if (wants_folder && __ba_list(node)) return __ba_fail(ENOTEMPTY);
    if (node == __ba_here) __ba_unsupported("removing the working folder");
    entry->node = 0;
    if (!--node->links && !node->readers && !node->writers && !node->mappings && node->capacity)
        __ba_free(node->data);
    return 0;
}

int unlinkat(int at, const char *path, int flags) {
    return __ba_existing(at, path, 0) ? drop(__ba_find(at, path, 0), flags == 0x200) : -1;
}

int unlink(const char *path) { return unlinkat(HERE, path, 0); }
int rmdir(const char *path) { return unlinkat(HERE, path, 0x200); }

int remove(const char *path) {
    struct node *node = __ba_existing(HERE, path, 0);
    return !node ? -1 : is_folder(node) ? rmdir(path) : unlink(path);
}

int renameat(int old_at, const char *old, int at, const char *path) {
    struct node *node = __ba_existing(old_at, old, 0);
    struct entry *to = node ? __ba_find(at, path, 0) : 0;
    if (!to) return -1;
    if (to->node == node) return 0;
    for (struct node *above = to->folder;; above = above->entry->folder) {
        if (above == node) return __ba_fail(EINVAL);
        if (above == above->entry->folder) break;
    }
    struct entry *from = __ba_find(old_at, old, 0);
    if (to->node && drop(to, is_folder(node))) return -1;
    from->node = 0, to->node = node, node->entry = to;
    return 0;
}

int rename(const char *old, const char *path) { return renameat(HERE, old, HERE, path); }
