/* Handlers for `exit`, which runs the last one first. */
extern void (*__ba_run_handlers)(void);
void *__ba_alloc(unsigned long, int);

static struct handler {
    void (*run)(void);
    struct handler *next;
} *handlers;

static void run_handlers(void) {
    while (handlers) {
        struct handler *handler = handlers;
        handlers = handler->next;
        handler->run();
    }
}

int atexit(void (*run)(void)) {
    struct handler *handler = __ba_alloc(sizeof *handler, 0);
    handler->run = run;
    handler->next = handlers;
    handlers = handler;
    __ba_run_handlers = run_handlers;
    return 0;
}
