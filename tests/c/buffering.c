/* What another reader sees of a stream in each mode of setvbuf. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void show(const char *path) {
    char text[32];
    int reader = open(path, O_RDONLY);
    printf("[%.*s]", (int)read(reader, text, sizeof text), text);
    close(reader);
}

int main(void) {
    char path[] = "/tmp/bufferingXXXXXX";
    const int modes[] = {_IOFBF, _IOLBF, _IONBF};
    close(mkstemp(path));
    for (int i = 0; i < 3; i++) {
        FILE *out = fopen(path, "w");
        setvbuf(out, NULL, modes[i], 0);
        fputs("a", out);
        show(path);
        fputs("b\nc", out);
        show(path);
        fputc('\n', out);
        show(path);
        fclose(out);
        show(path);
        puts("");
    }
    return unlink(path);
}
