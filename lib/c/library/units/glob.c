/* Finding files: by a pattern, and all under a folder. */
#include "memory.h"

struct dirent { char before[19], name[256]; };
struct stat { long before[3]; unsigned mode; long after[14]; };
typedef struct { unsigned long count; char **paths; unsigned long reserved; } glob_t;
enum { MARKS = 2, RESERVES = 8, KEEPS_PATTERN = 16, APPENDS = 32, HAS_NO_ESCAPES = 64 };

void *opendir(const char *), *realloc(void *, unsigned long);
struct dirent *readdir(void *);
int closedir(void *), fnmatch(const char *, const char *, int), strcmp(const char *, const char *);
int stat(const char *, struct stat *), lstat(const char *, struct stat *);
int asprintf(char **, const char *, ...);
char *strndup(const char *, unsigned long), *strpbrk(const char *, const char *);
char *basename(const char *);
unsigned long strcspn(const char *, const char *), strspn(const char *, const char *);

static int is_folder(const struct stat *status) { return status->mode >> 12 == 4; }

static void add(glob_t *found, const char *path, const char *mark) {
    unsigned long at = found->reserved + found->count++;
    found->paths = realloc(found->paths, (at + 2) * sizeof *found->paths);
    asprintf(&found->paths[at], "%s%s", path, mark);
    found->paths[at + 1] = 0;
}

/* `done` is empty, ends in a slash, or is the whole path. */
static void expand(const char *done, const char *rest, int flags, glob_t *found) {
    struct stat status;
    if (!*rest) {
        int is_marked = flags & MARKS && *basename(done) && !stat(done, &status);
        if (!lstat(done, &(struct stat){0}))
            add(found, done, is_marked && is_folder(&status) ? "/" : "");
        return;
    }
    int length = strcspn(rest, "/"), slashes = strspn(rest + length, "/");
    char *part = strndup(rest, length), *path;
    int is_plain = !strpbrk(part, "*?[\\"), options = flags & HAS_NO_ESCAPES ? 6 : 4;
    void *folder = is_plain ? 0 : opendir(*done ? done : ".");
    for (struct dirent *one = 0; is_plain || (folder && (one = readdir(folder))); is_plain = 0) {
        if (one && fnmatch(part, one->name, options)) continue;
        asprintf(&path, "%s%s%.*s", done, one ? one->name : part, slashes, rest + length);
        expand(path, rest + length + slashes, flags, found);
        __ba_free(path);
    }
    if (folder) closedir(folder);
    __ba_free(part);
}

int glob(const char *pattern, int flags, void *on_error, glob_t *found) {
    if (flags >> 7) __ba_unsupported("a flag of glob beyond POSIX");
    if (!(flags & APPENDS)) {
        found->count = 0, found->reserved = flags & RESERVES ? found->reserved : 0;
        found->paths = found->reserved ? __ba_alloc((found->reserved + 1) * sizeof(char *), 1) : 0;
    }
    unsigned long before = found->count;
    expand("", pattern, flags, found);
    if (found->count == before && flags & KEEPS_PATTERN) add(found, pattern, "");
    return found->count == before ? 3 : 0;
}

void globfree(glob_t *found) {
    while (found->count) __ba_free(found->paths[found->reserved + --found->count]);
    if (found->paths) __ba_free(found->paths);
    found->paths = 0;
}

struct place { int base, depth; };
typedef int Visit(const char *, const struct stat *, int, struct place *);

static int walk(const char *path, Visit *visit, int flags, int depth) {
    enum { IS_PHYSICAL = 1, GOES_UP = 8 };
    enum { PLAIN, FOLDER, LINK = 4, FOLDER_AFTER, BROKEN_LINK };
    struct stat status;
    struct place place = {basename(path) - path, depth};
    if (flags & IS_PHYSICAL || stat(path, &status)) {
        if (lstat(path, &status)) return -1;
        if (status.mode >> 12 == 10)
            return visit(path, &status, flags & IS_PHYSICAL ? LINK : BROKEN_LINK, &place);
    }
    if (!is_folder(&status)) return visit(path, &status, PLAIN, &place);
    int result = flags & GOES_UP ? 0 : visit(path, &status, FOLDER, &place);
    void *folder = opendir(path);
    for (struct dirent *one; !result && folder && (one = readdir(folder));) {
        if (!strcmp(one->name, ".") || !strcmp(one->name, "..")) continue;
        char *inner;
        asprintf(&inner, "%s%s%s", path, path[place.base] ? "/" : "", one->name);
        result = walk(inner, visit, flags, depth + 1);
        __ba_free(inner);
    }
    if (folder) closedir(folder);
    return !result && flags & GOES_UP ? visit(path, &status, FOLDER_AFTER, &place) : result;
}

int nftw(const char *path, Visit *visit, int descriptors, int flags) {
    if (flags & ~11) __ba_unsupported("FTW_CHDIR or FTW_ACTIONRETVAL");
    return walk(path, visit, flags, 0);
}

int ftw(const char *path, Visit *visit, int descriptors) { return walk(path, visit, 0, 0); }
