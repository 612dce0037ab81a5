/* The file system. It lives in the program's memory, and takes in the test's files as they are
   looked up. */
#pragma once
#include "errors.h"
#include "memory.h"
#include "stream.h"

enum { KIND = 0170000, PIPE = 010000, DEVICE = 020000, FOLDER = 040000, REGULAR = 0100000,
       LINK = 0120000 };
enum { READS, WRITES, UPDATES, ACCESS, CREATES = 0100, IS_EXCLUSIVE = 0200, TRUNCATES = 01000,
       APPENDS = 02000, NEVER_BLOCKS = 04000, WANTS_FOLDER = 0200000, CLOSES_ON_EXEC = 02000000 };
enum { HERE = -100, MAX_DESCRIPTORS = 1024 };

struct node {
    int mode, number, links, readers, writers, mappings;
    /* A capacity of 0 means that `data` is not the node's own. */
    long size, capacity, modified[2];
    /* Followed by zeros. Null until it is needed. */
    char *data;
    /* The path by which the executor knows it, or null. */
    const char *origin;
    /* A folder's own entry, and those in it. */
    struct entry *entry, *entries;
    /* Null for a file that simply stores. */
    long (*write)(struct node *, long offset, const char *, long);
    /* Of a device that never ends. */
    void (*produce)(char *, long);
};

/* A name that has been looked up. `node` is null if nothing has that name. */
struct entry {
    struct entry *next;
    struct node *node, *folder;
    char name[];
};

/* What `open` makes and `dup` shares. */
struct opening {
    struct node *node;
    int flags, users;
    /* While a stream reads it, the offset is that stream's: see `__ba_offset`. */
    long offset;
    FILE *reader;
};

/* What a stream on a file has beyond its `FILE`. */
struct handle {
    struct handle *next;
    FILE *stream;
    struct opening *opening;
    /* How far past the end the stream stands. */
    long beyond;
    /* Written, and not yet flushed. */
    char *pending;
    int count;
    void (*flushed)(struct opening *);
};

extern struct node *__ba_here;
extern int __ba_umask;
struct node *__ba_new_node(int mode);
struct entry *__ba_entry(struct node *folder, const char *name, long length);
struct entry *__ba_find(int at, const char *path, int follows);
struct node *__ba_existing(int at, const char *path, int follows);
char *__ba_content(struct node *);

extern struct handle *__ba_handles;
struct opening *__ba_opening(int descriptor), *__ba_new_opening(struct node *, int flags);
int __ba_install(struct opening *, int least), __ba_open(int at, const char *, int, int);
void __ba_replace(int descriptor, struct opening *), __ba_move(struct opening *, long);
long __ba_offset(struct opening *), __ba_write(struct opening *, const char *, long);
long __ba_store(struct node *, long offset, const char *, long);
void __ba_resize_file(struct node *, long), __ba_reserve(struct node *, long);
FILE *__ba_attach(FILE *, struct opening *, int descriptor, int flags);
int __ba_flush(FILE *), __ba_flags(const char *mode), __ba_detach(FILE *);
