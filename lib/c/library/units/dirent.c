/* Reading a folder. The names come in the order of `strcmp`, after `.` and `..`. */
#include "files.h"

struct dirent {
    long number, offset;
    unsigned short length;
    unsigned char kind;
    char name[256];
};
typedef struct { int descriptor; long position, count; struct dirent *all; } DIR;
typedef int Compare(const struct dirent **, const struct dirent **);

int __ba_list(struct node *), close(int), strcmp(const char *, const char *);
char *strcpy(char *, const char *);
void qsort(void *, unsigned long, unsigned long, int (*)(const void *, const void *));

static int by_name(const void *a, const void *b) {
    return strcmp(((struct dirent *)a)->name, ((struct dirent *)b)->name);
}

static void add(DIR *folder, const char *name, struct node *node) {
    struct dirent *to = &folder->all[folder->count++];
    to->number = node->number, to->length = sizeof *to, to->kind = node->mode >> 12;
    strcpy(to->name, name);
}

void rewinddir(DIR *folder) {
    struct node *node = __ba_opening(folder->descriptor)->node;
    if (folder->all) __ba_free(folder->all);
    folder->all = __ba_alloc((__ba_list(node) + 2) * sizeof *folder->all, 1);
    folder->position = folder->count = 0;
    add(folder, ".", node);
    add(folder, "..", node->entry->folder);
    for (struct entry *entry = node->entries; entry; entry = entry->next)
        if (entry->node) add(folder, entry->name, entry->node);
    qsort(folder->all + 2, folder->count - 2, sizeof *folder->all, by_name);
}

DIR *fdopendir(int descriptor) {
    struct opening *opening = __ba_opening(descriptor);
    if (!opening) return 0;
    if ((opening->node->mode & KIND) != FOLDER) return __ba_errno = ENOTDIR, (DIR *)0;
    DIR *folder = __ba_alloc(sizeof *folder, 1);
    folder->descriptor = descriptor;
    rewinddir(folder);
    return folder;
}

DIR *opendir(const char *path) {
    int descriptor = __ba_open(HERE, path, WANTS_FOLDER, 0);
    return descriptor < 0 ? 0 : fdopendir(descriptor);
}

struct dirent *readdir(DIR *folder) {
    return folder->position < folder->count ? &folder->all[folder->position++] : 0;
}

struct dirent *readdir64(DIR *folder) { return readdir(folder); }

int readdir_r(DIR *folder, struct dirent *to, struct dirent **found) {
    if ((*found = readdir(folder))) *to = **found, *found = to;
    return 0;
}

long telldir(DIR *folder) { return folder->position; }
void seekdir(DIR *folder, long position) { folder->position = position; }
int dirfd(DIR *folder) { return folder->descriptor; }

int closedir(DIR *folder) {
    int result = close(folder->descriptor);
    __ba_free(folder->all);
    __ba_free(folder);
    return result;
}

int alphasort(const struct dirent **a, const struct dirent **b) { return by_name(*a, *b); }

int scandir(const char *path, struct dirent ***to, int (*keeps)(const struct dirent *),
            Compare *compare) {
    DIR *folder = opendir(path);
    if (!folder) return -1;
    struct dirent **kept = __ba_alloc(folder->count * sizeof *kept, 0), *one;
    int count = 0;
    while ((one = readdir(folder)))
        if (!keeps || keeps(one)) *(kept[count++] = __ba_alloc(sizeof *one, 0)) = *one;
    closedir(folder);
    if (compare) qsort(kept, count, sizeof *kept, (int (*)(const void *, const void *))compare);
    *to = kept;
    return count;
}
