/* Folders, links and the working folder. */
#include <assert.h>
#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define FAILS(call, error) assert((call) == -1 && errno == error)

static void list(const char *folder) {
    struct dirent **names;
    int count = scandir(folder, &names, 0, alphasort);
    for (int at = 0; at < count; at++) printf("%s ", names[at]->d_name), free(names[at]);
    free(names);
    puts("");
}

int main(void) {
    char top[] = "/tmp/foldersXXXXXX", path[4096];
    struct stat status;
    assert(mkdtemp(top) && !chdir(top) && !mkdir("a", 0777) && !mkdir("a/b/", 0700));
    assert(!fclose(fopen("a/b/../file", "w")) && !fopen("none/file", "w") && errno == ENOENT);
    FAILS(mkdir("a", 0777), EEXIST);
    FAILS(stat("a/file/x", &status), ENOTDIR);
    FAILS(rmdir("a"), ENOTEMPTY);
    FAILS(unlink("a"), EISDIR);
    FAILS(rename("a", "a/b/c"), EINVAL);
    assert(!fopen("a", "w") && errno == EISDIR);

    assert(!symlink("a/b", "short") && !symlink("loop", "loop") && !link("a/file", "twin"));
    FAILS(stat("loop", &status), ELOOP);
    assert(!lstat("short", &status) && S_ISLNK(status.st_mode) && readlink("short", path, 9) == 3);
    assert(!stat("short/../file", &status) && status.st_nlink == 2);
    puts(realpath("short/.", path) + strlen(top));
    list(".");
    assert(!rename("a", "z") && !chdir("z/b"));
    puts(getcwd(path, sizeof path) + strlen(top));
    assert(!getcwd(path, 3) && errno == ERANGE);
    list("..");

    assert(!chdir(top) && !remove("z/b") && !remove("z/file") && !remove("z") && !remove("twin"));
    assert(!remove("short") && !remove("loop") && !chdir("/") && !rmdir(top));
    puts(strerror(ENOTEMPTY));
}
