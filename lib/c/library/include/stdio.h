/* Streams. The fields of `FILE` are explained in the library's `stream.h`. */
#ifdef __BA_GLIBC_TYPES
#include_next <stdio.h>
#elif !defined _STDIO_H
#define _STDIO_H 1
#include <__ba_size.h>
#ifndef __FILE_defined
#define __FILE_defined 1
typedef struct _IO_FILE FILE;
#endif
struct _IO_FILE {
    int __position, __size;
    const char *__data;
    void *__rest[4];
};
typedef long fpos_t;
#ifndef __ssize_t_defined
#define __ssize_t_defined
typedef long ssize_t;
#endif
#define EOF (-1)
#define BUFSIZ 8192
#define FILENAME_MAX 4096
#define FOPEN_MAX 16
#define L_tmpnam 20
#define TMP_MAX 238328
#define SEEK_SET 0
#define SEEK_CUR 1
#define SEEK_END 2
#define _IOFBF 0
#define _IOLBF 1
#define _IONBF 2

int printf(const char *, ...), fprintf(FILE *, const char *, ...);
int sprintf(char *, const char *, ...), snprintf(char *, size_t, const char *, ...);
int scanf(const char *, ...), fscanf(FILE *, const char *, ...);
int sscanf(const char *, const char *, ...);
int getchar(void), getc(FILE *), fgetc(FILE *), ungetc(int, FILE *);
int putchar(int), putc(int, FILE *), fputc(int, FILE *);
int puts(const char *), fputs(const char *, FILE *);
char *gets(char *), *fgets(char *, int, FILE *), *tmpnam(char *);
size_t fread(void *, size_t, size_t, FILE *), fwrite(const void *, size_t, size_t, FILE *);
FILE *fopen(const char *, const char *), *freopen(const char *, const char *, FILE *);
FILE *tmpfile(void);
int fclose(FILE *), fflush(FILE *), feof(FILE *), ferror(FILE *), fileno(FILE *);
int fseek(FILE *, long, int), fgetpos(FILE *, fpos_t *), fsetpos(FILE *, const fpos_t *);
long ftell(FILE *);
void rewind(FILE *), clearerr(FILE *), perror(const char *), setbuf(FILE *, char *);
int setvbuf(FILE *, char *, int, size_t), remove(const char *), rename(const char *, const char *);
int vprintf(const char *, __builtin_va_list), vfprintf(FILE *, const char *, __builtin_va_list);
int vsprintf(char *, const char *, __builtin_va_list);
int vsnprintf(char *, size_t, const char *, __builtin_va_list);
int vscanf(const char *, __builtin_va_list), vfscanf(FILE *, const char *, __builtin_va_list);
int vsscanf(const char *, const char *, __builtin_va_list);
#endif

/* As constants, these cost the formula nothing. */
extern FILE __ba_stdin, __ba_stdout, __ba_stderr;
#undef stdin
#undef stdout
#undef stderr
#define stdin (&__ba_stdin)
#define stdout (&__ba_stdout)
#define stderr (&__ba_stderr)
