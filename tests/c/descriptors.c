/* Descriptors, pipes and redirection, and their agreement with streams. */
#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static void offsets(const char *name, int file) {
    char text[16] = {0};
    assert(write(file, "hello", 5) == 5 && lseek(file, 8, SEEK_SET) == 8);
    int twin = dup(file);
    assert(write(twin, "!", 1) == 1 && lseek(file, 0, SEEK_CUR) == 9 && !close(twin));
    assert(pread(file, text, 16, 3) == 6 && !memcmp(text, "lo\0\0\0!", 6));
    assert(close(twin) == -1 && errno == EBADF);
    assert(open(name, O_CREAT | O_EXCL | O_WRONLY, 0600) == -1 && errno == EEXIST);
    int appender = open(name, O_WRONLY | O_APPEND);
    assert(write(appender, "?", 1) == 1 && read(appender, text, 1) == -1 && errno == EBADF);
    struct stat status;
    assert(!fstat(file, &status) && status.st_size == 10 && status.st_mode == (S_IFREG | 0600));
    assert(!ftruncate(file, 4) && !stat(name, &status) && status.st_size == 4 && !close(appender));
}

static void mappings(int file) {
    char *own = mmap(0, 4, PROT_READ | PROT_WRITE, MAP_PRIVATE, file, 0), text[4];
    char *shared = mmap(0, 4, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    own[0] = 'j', shared[1] = 'a';
    assert(pread(file, text, 4, 0) == 4 && !memcmp(text, "hall", 4) && !own[100]);
    assert(!munmap(own, 4) && !munmap(shared, 4));
    assert(mmap(0, 0, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) == MAP_FAILED);
}

static void buffering(const char *name) {
    FILE *writer = fopen(name, "w"), *reader = fopen(name, "r");
    fputs("one\n", writer);
    assert(getc(reader) == EOF && feof(reader) && ftell(writer) == 4);
    fflush(writer);
    clearerr(reader);
    assert(getc(reader) == 'o' && !fseek(writer, 6, SEEK_SET) && fputc('x', writer) == 'x');
    assert(!fclose(writer) && !fseek(reader, -2, SEEK_END) && !getc(reader) && getc(reader) == 'x');
    assert(!fseek(reader, 100, SEEK_SET) && ftell(reader) == 100 && getc(reader) == EOF);
    assert(fputc('x', reader) == EOF && ferror(reader) && !fclose(reader));
}

static void capture(void) {
    int ends[2], saved = dup(1);
    char text[32] = {0};
    fflush(stdout);
    assert(!pipe(ends) && dup2(ends[1], 1) == 1 && !close(ends[1]));
    printf("%d", 12), putchar('3'), puts("4"), fputs("5", stdout), fflush(stdout);
    assert(dup2(saved, 1) == 1 && !close(saved));
    FILE *from = fdopen(ends[0], "r");
    assert(fread(text, 1, sizeof text, from) == 6 && feof(from) && !fclose(from));
    printf("captured %s\n", text);
}

static void memory_streams(void) {
    char fixed[8], *grown;
    size_t length;
    int a, b;
    FILE *stream = fmemopen("12 345", 5, "r");
    assert(fscanf(stream, "%d %d", &a, &b) == 2 && b == 34 && !fclose(stream));
    stream = fmemopen(fixed, sizeof fixed, "w");
    assert(fputs("abc", stream) >= 0 && !fclose(stream) && !strcmp(fixed, "abc"));
    stream = open_memstream(&grown, &length);
    fprintf(stream, "%05000d", 1), fputs("end", stream);
    assert(!fclose(stream) && length == 5003 && !strcmp(grown + 4999, "1end"));
    free(grown);
}

static void devices(void) {
    long noise[2] = {0};
    FILE *null = fopen("/dev/null", "r+"), *random = fopen("/dev/urandom", "rb");
    assert(fputs("lost", null) >= 0 && !fseek(null, 0, SEEK_SET) && getc(null) == EOF);
    assert(fread(noise, sizeof noise, 1, random) == 1 && noise[0] != noise[1]);
    FILE *full = fopen("/dev/full", "w"), *input = fopen("/dev/stdin", "r");
    assert(fputs("x", full) >= 0 && fclose(full) == EOF && errno == ENOSPC);
    char line[16];
    printf("read %s", fgets(line, sizeof line, input));
}

int main(void) {
    char name[] = "/tmp/descriptorsXXXXXX";
    int file = mkstemp(name);
    offsets(name, file), mappings(file), buffering(name), capture(), memory_streams(), devices();
    fflush(stdout);
    assert(freopen(name, "w", stdout) && puts("hidden") >= 0 && !fclose(stdout));
    assert(freopen(name, "r", stdin) && getchar() == 'h' && !unlink(name) && getchar() == 'i');
    assert(access(name, F_OK) == -1 && errno == ENOENT);
}
