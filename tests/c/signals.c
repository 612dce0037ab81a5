/* Signals that a program sends to itself, the clock and the environment. */
#include <assert.h>
#include <errno.h>
#include <locale.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

static sigjmp_buf back;
static void note(int number) { printf("signal %d\n", number); }
static void leave(int number) { siglongjmp(back, number); }
static void inform(int number, siginfo_t *info, void *context) { note(info->si_signo + 100); }

int main(void) {
    assert(signal(SIGUSR1, note) == SIG_DFL && !raise(SIGUSR1) && !raise(SIGCHLD));
    assert(signal(SIGKILL, note) == SIG_ERR && errno == EINVAL);
    sigset_t set;
    sigemptyset(&set), sigaddset(&set, SIGUSR1), sigprocmask(SIG_BLOCK, &set, 0);
    kill(getpid(), SIGUSR1);
    puts("blocked");
    sigprocmask(SIG_UNBLOCK, &set, 0);
    struct sigaction once = {.sa_sigaction = inform, .sa_flags = SA_SIGINFO | SA_RESETHAND};
    assert(!sigaction(SIGTERM, &once, 0) && !raise(SIGTERM) && signal(SIGTERM, SIG_IGN) == SIG_DFL);
    struct sigaction leaving = {.sa_handler = leave};
    sigaction(SIGABRT, &leaving, 0), sigaction(SIGUSR2, &leaving, 0);
    if (!sigsetjmp(back, 1)) abort();
    for (volatile int round = 0; round < 2; round++)
        if (!sigsetjmp(back, 1)) raise(SIGUSR2), puts("not reached");
    int ends[2];
    signal(SIGPIPE, note);
    assert(!pipe(ends) && !close(ends[0]) && write(ends[1], "x", 1) == -1 && errno == EPIPE);

    struct timeval before, after;
    gettimeofday(&before, 0), usleep(2000), gettimeofday(&after, 0);
    assert((after.tv_sec - before.tv_sec) * 1000000 + after.tv_usec - before.tv_usec >= 2000);
    for (clock_t start = clock(); clock() < start + 100;) {}
    assert(timegm(&(struct tm){.tm_year = 71, .tm_mday = 1}) == 365 * 86400);

    assert(!setenv("ONE", "1", 0) && !setenv("ONE", "2", 0) && !strcmp(getenv("ONE"), "1"));
    assert(!putenv("ONE=3") && *getenv("ONE") == '3' && !getenv("ON"));
    assert(!unsetenv("ONE") && !getenv("ONE") && setenv("A=B", "", 1) == -1);
    assert(!setlocale(LC_ALL, "xx_XX") && MB_CUR_MAX == 1 && *localeconv()->decimal_point == '.');
    assert(setlocale(LC_CTYPE, "C.UTF-8") && MB_CUR_MAX > 1);
    puts(setlocale(LC_ALL, 0));
}
