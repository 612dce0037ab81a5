/* The system calls that programs make by number, for want of a function in older libraries. */
int clock_gettime(int, void *), getpid(void);
long getrandom(void *, unsigned long, unsigned);

long syscall(long number, ...) {
    char *slots = __ba_extra_arguments();
    switch (number) {
    case 39: case 186: return getpid();
    case 228: return clock_gettime(*(int *)slots, *(void **)(slots + 16));
    case 318: return getrandom(*(void **)slots, *(unsigned *)(slots + 16), 0);
    }
    __ba_unsupported("this system call");
    return -1;
}
