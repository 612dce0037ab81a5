/* The handlers of `quick_exit`. */
void _Exit(int);

static void (*handlers[32])(void);
static int count;

int at_quick_exit(void (*run)(void)) { return count == 32 ? -1 : (handlers[count++] = run, 0); }

void quick_exit(int status) {
    while (count) handlers[--count]();
    _Exit(status);
}
