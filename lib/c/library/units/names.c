/* The tree of names, and the way down a path. */
#include "ask.h"
#include "files.h"

struct node *__ba_device(const char *name);
void __ba_put_error(const char *, unsigned long);
int fflush(FILE *);
extern int __ba_skips_flush;

struct node *__ba_here;
int __ba_umask = 022;
static struct entry root;
/* The working folder at the start. */
static struct node *first;

struct node *__ba_new_node(int mode) {
    static int count;
    struct node *node = __ba_alloc(sizeof *node, 1);
    node->mode = mode, node->number = ++count, node->links = 1, node->modified[0] = 1000000000;
    return node;
}

static char *joined(const char *format, ...) {
    long size = __ba_format(0, 0, format, __ba_extra_arguments()) + 1;
    char *text = __ba_alloc(size, 0);
    __ba_format(text, size, format, __ba_extra_arguments());
    return text;
}

static struct node *take_in(struct entry *entry) {
    long status[2];
    char *path = joined("%s/%s", entry->folder->origin, entry->name);
    if (__ba_ask(ASK_STATUS, path, status, sizeof status) < 0) {
        struct node *device = __ba_device(path);
        __ba_free(path);
        return device;
    }
    struct node *node = __ba_new_node(status[0]);
    node->size = status[1], node->origin = path, node->entry = entry;
    return node;
}

struct entry *__ba_entry(struct node *folder, const char *name, long length) {
    if (*name == '.' && length == 1) return folder->entry;
    if (*name == '.' && length == 2 && name[1] == '.') return folder->entry->folder->entry;
    struct entry *entry = folder->entries;
    for (; entry; entry = entry->next) {
        long at = 0;
        while (at < length && entry->name[at] == name[at]) at++;
        if (at == length && !entry->name[at]) return entry;
    }
    entry = __ba_alloc(sizeof *entry + length + 1, 1);
    __ba_copy(entry->name, name, length);
    entry->next = folder->entries, entry->folder = folder, folder->entries = entry;
    if (folder->origin) entry->node = take_in(entry);
    return entry;
}

static struct entry *refused(int error) {
    __ba_errno = error;
    return 0;
}

static struct entry *walk(struct node *start, const char *path, int follows, int depth) {
    struct entry *entry = *path == '/' ? &root : start->entry;
    if (!*path || depth > 40) return refused(*path ? ELOOP : ENOENT);
    for (;;) {
        while (*path == '/') path++;
        if (!*path) return entry;
        if (!entry->node) return refused(ENOENT);
        long length = 0;
        while (path[length] && path[length] != '/') length++;
        if (length > 255) return refused(ENAMETOOLONG);
        if (!(entry->node->mode & 0100)) return refused(EACCES);
        entry = __ba_entry(entry->node, path, length);
        path += length;
        if (entry->node && (entry->node->mode & KIND) == LINK && (follows || *path))
            entry = walk(entry->folder, entry->node->data, 1, depth + 1);
        if (!entry) return 0;
        if (entry->node && *path && (entry->node->mode & KIND) != FOLDER) return refused(ENOTDIR);
    }
}

static void note_missed(int at, const char *path) {
    if (*path == '/' || (*path && at == HERE && __ba_here == first))
        __ba_ask(TELL_MISSED, path, 0, 0);
}

/* Null after an error, which `errno` tells. The last name alone need not exist. */
struct entry *__ba_find(int at, const char *path, int follows) {
    if (!first) {
        root.node = root.folder = __ba_new_node(FOLDER | 0755);
        root.node->entry = &root, root.node->origin = "";
        long length = __ba_ask(ASK_FOLDER, "", 0, 0);
        char *folder = __ba_alloc(length + 1, 1);
        __ba_ask(ASK_FOLDER, "", folder, length);
        first = __ba_here = walk(0, folder, 1, 0)->node;
        __ba_free(folder);
    }
    if (!path) return refused(EFAULT);
    struct node *start = __ba_here;
    if (at != HERE && *path != '/') {
        struct opening *opening = __ba_opening(at);
        if (!opening) return 0;
        if (((start = opening->node)->mode & KIND) != FOLDER) return refused(ENOTDIR);
    }
    struct entry *entry = walk(start, path, follows, 0);
    if (!entry && __ba_errno == ENOENT) note_missed(at, path);
    return entry;
}

struct node *__ba_existing(int at, const char *path, int follows) {
    struct entry *entry = __ba_find(at, path, follows);
    if (entry && !entry->node) {
        note_missed(at, path);
        __ba_errno = ENOENT;
    }
    return entry ? entry->node : 0;
}

char *__ba_content(struct node *node) {
    if (!node->data) {
        node->data = __ba_alloc(node->capacity = node->size + 1, 1);
        if (node->origin) __ba_ask(ASK_CONTENT, node->origin, node->data, node->size);
    }
    return node->data;
}

/* The executor calls this at the end, for each file that the test expects. It writes the content
   to standard error, and gives whether the file exists. */
int __ba_hand_in(int index) {
    char path[4096] = "";
    if (!__ba_skips_flush) fflush(0);
    __ba_ask(ASK_EXPECTED_FILE, joined("%d", index), path, sizeof path - 1);
    struct entry *entry = __ba_find(HERE, path, 1);
    if (!entry || !entry->node || (entry->node->mode & KIND) != REGULAR) return 0;
    __ba_put_error(__ba_content(entry->node), entry->node->size);
    return 1;
}
