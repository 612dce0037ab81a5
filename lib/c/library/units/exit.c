/* Ending the program. */
void __ba_exit(int);
void __ba_abort(void);

/* Set by `atexit`, and by `sigaction`. */
void (*__ba_run_handlers)(void), (*__ba_before_abort)(void);

void exit(int status) {
    if (__ba_run_handlers) __ba_run_handlers();
    __ba_exit(status);
}

/* Set if what streams hold back is lost. */
int __ba_skips_flush;

void _Exit(int status) { __ba_skips_flush = 1, __ba_exit(status); }

void abort(void) {
    if (__ba_before_abort) __ba_before_abort();
    __ba_abort();
}
