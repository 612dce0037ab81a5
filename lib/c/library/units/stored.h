/* Put before each unit that uses the files which the program wrote. They form a list, newest
   first, in which an entry hides older ones and the test's file of that name. */
struct stored {
    struct stored *next;
    const char *name;
    /* As of the last flush. Null for a file that was removed. */
    const char *data;
    int size;
    /* Set while the file is open for writing. */
    FILE *sink;
};
extern struct stored *__ba_stored;
