/* Runs the constructors, and leaves the destructors to `exit`. The linker fills both lists in the
   order of their calls, and ends each with a null pointer. */
extern void (*__ba_constructors[])(int, char **, char **);
extern void (*__ba_destructors[])(void);
int atexit(void (*)(void));

static void run_destructors(void) {
    for (int at = 0; __ba_destructors[at]; at++) __ba_destructors[at]();
}

int __ba_startup(int argc, char **argv, char **environment) {
    /* The entry function may be called again. */
    static int has_started;
    if (has_started) return 0;
    has_started = 1;
    if (__ba_destructors[0]) atexit(run_destructors);
    for (int at = 0; __ba_constructors[at]; at++) __ba_constructors[at](argc, argv, environment);
    return 0;
}
