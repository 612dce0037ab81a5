/* Ending the program. */
void __ba_exit(int);
void __ba_abort(void);

/* Set by `atexit`. */
void (*__ba_run_handlers)(void);

void exit(int status) {
    if (__ba_run_handlers) __ba_run_handlers();
    __ba_exit(status);
}

void _Exit(int status) { __ba_exit(status); }
void abort(void) { __ba_abort(); }
