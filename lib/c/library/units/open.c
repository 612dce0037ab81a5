/* From a path to a descriptor. */
#include "files.h"

int __ba_open(int at, const char *path, int flags, int mode) {
    enum { NO_LINK = 0400000, IS_UNNAMED = 020000000 };
    int is_new = (flags & (CREATES | IS_EXCLUSIVE)) == (CREATES | IS_EXCLUSIVE);
    int follows = !(flags & NO_LINK) && !is_new, access = flags & ACCESS;
    struct node *node;
    if (flags & CREATES) {
        struct entry *entry = __ba_find(at, path, follows);
        if (!entry) return -1;
        if ((node = entry->node) && is_new) return __ba_fail(EEXIST);
        if (!node) {
            if (!(entry->folder->mode & 0200)) return __ba_fail(EACCES);
            node = entry->node = __ba_new_node(REGULAR | mode & 07777 & ~__ba_umask);
            is_new = 1;
        }
    } else if (!(node = __ba_existing(at, path, follows))) {
        return -1;
    }
    int kind = node->mode & KIND;
    if (kind == LINK) return __ba_fail(ELOOP);
    if (flags & WANTS_FOLDER && kind != FOLDER) return __ba_fail(ENOTDIR);
    if (flags & IS_UNNAMED) {
        node = __ba_new_node(REGULAR | mode & 07777 & ~__ba_umask);
        node->links = 0;
    } else if (kind == FOLDER && (access != READS || flags & CREATES)) {
        return __ba_fail(EISDIR);
    } else if (!is_new && ~node->mode & ((access != WRITES) << 8 | (access != READS) << 7)) {
        return __ba_fail(EACCES);
    }
    if (node->number < 0) {
        struct opening *shared = __ba_opening(~node->number);
        return shared ? __ba_install(shared, 0) : __ba_fail(ENOENT);
    }
    if (flags & TRUNCATES && kind == REGULAR && access != READS) __ba_resize_file(node, 0);
    if (kind == PIPE) flags |= APPENDS;
    return __ba_install(__ba_new_opening(node, flags), 0);
}
