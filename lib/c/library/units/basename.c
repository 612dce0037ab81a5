/* The two parts of a path. <libgen.h> names the `basename` of POSIX, and <string.h> that of GNU. */
unsigned long strlen(const char *);
char *strrchr(const char *, int);

char *basename(const char *path) {
    char *slash = strrchr(path, '/');
    return slash ? slash + 1 : (char *)path;
}

static long without_slashes(const char *path, long length) {
    while (length > 1 && path[length - 1] == '/') length--;
    return length;
}

char *__xpg_basename(char *path) {
    if (!path || !*path) return ".";
    long length = without_slashes(path, strlen(path));
    if (path[length]) path[length] = 0;
    return path[1] ? basename(path) : path;
}

char *dirname(char *path) {
    long length = path ? without_slashes(path, strlen(path)) : 0;
    while (length && path[length - 1] != '/') length--;
    if (!length) return ".";
    path[without_slashes(path, length)] = 0;
    return path;
}
