/* Writing a file, reading it back, appending, updating and removing it. */
#include <assert.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

int main(void) {
    char word[16];
    int number, c;
    assert(fopen("notes.tmp", "r") == NULL && errno == ENOENT);
    puts(strerror(errno));

    FILE *file = fopen("notes.tmp", "w");
    assert(fprintf(file, "%s %d\n", "pears", 12) == 9 && fgetc(file) == EOF && ferror(file));
    fclose(file);
    file = fopen("notes.tmp", "a");
    fputs("plums 7\n", file);
    assert(ftell(file) == 17 && fclose(file) == 0);
    file = fopen("notes.tmp", "r+");
    fseek(file, -2, SEEK_END);
    fputc('9', file);
    rewind(file);
    while (fscanf(file, "%15s %d", word, &number) == 2) printf("%d %s\n", number, word);
    fclose(file);

    assert(rename("notes.tmp", "moved.tmp") == 0 && freopen("moved.tmp", "r", stdin));
    while ((c = getchar()) != EOF) putchar(c);
    assert(remove("moved.tmp") == 0 && remove("notes.tmp") == -1);

    double written[3] = {0.5, 1.5, 2.5}, read[3];
    file = tmpfile();
    assert(fwrite(written, sizeof *written, 3, file) == 3);
    fseek(file, sizeof *written, SEEK_SET);
    assert(fread(read, sizeof *read, 3, file) == 2 && feof(file) && read[1] == 2.5);
    return fclose(file);
}
