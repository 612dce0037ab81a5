/* The modelled headers beside the system's, whose functions need no body until reached. */
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/time.h>
#include <sys/types.h>
#include <unistd.h>
#include <wchar.h>

#include <assert.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static jmp_buf recovery;

int main(int argc, char **argv) {
    ssize_t missing = -1;
    struct timespec pause = {1, 500};
    if (argc > 5) longjmp(recovery, 1);
    assert(argv[argc] == NULL && sizeof(off_t) == sizeof(int64_t));
    printf("%zd %ld %d %d\n", missing, pause.tv_nsec, SIGINT, STDERR_FILENO);
    return 0;
}
