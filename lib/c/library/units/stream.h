/* Put before each unit that looks inside a stream. <stdio.h> gives it the same size. */
typedef struct _IO_FILE FILE;
struct _IO_FILE {
    /* `size + 1` is the end-of-file indicator, so that a read changes one field only. */
    int position;
    int size;
    /* `data[size]` is zero. */
    const char *data;
    /* What `data` was before `ungetc` replaced it with a copy, or null. */
    const char *original;
    /* Where a file's output goes: the stream itself if it can also be read. */
    FILE *sink;
    /* A pointer, so that a program without `fopen` does not link the code for files. */
    void (*write)(FILE *, const char *, int);
    int capacity;
    char write_only, appends, failed;
};
extern FILE __ba_stdin, __ba_stdout, __ba_stderr;
