/* The inside of a stream. <stdio.h> gives it the same size. */
#pragma once
typedef struct _IO_FILE FILE;
struct _IO_FILE {
    /* `size + 1` is the end-of-file indicator, so that a read changes one field only. */
    int position;
    int size;
    /* The whole file, and a zero. */
    const char *data;
    /* What `data` was before `ungetc` replaced it with a copy, or null. */
    const char *original;
    /* Null until the program opens a file, so that most programs link no code for files. */
    struct handle *handle;
    /* Null while the stream is standard output or standard error as the test gave it. */
    long (*write)(FILE *, const char *, long);
    int descriptor;
    char write_only, failed, buffering, orientation;
};
/* The modes of `setvbuf`. */
enum { BY_BLOCK, BY_LINE, UNBUFFERED };
extern FILE __ba_stdin, __ba_stdout, __ba_stderr;
