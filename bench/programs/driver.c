/* Calls a program's `main`, renamed, once for each line of arguments on stdin, in one process.
 * Each call's output ends with a form feed. A call that traps prints "undefined" before it. */
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

enum { MAX_WORDS = 64, EXITED = 1, TRAPPED };

int subject_main(int argc, char **argv);

static sigjmp_buf finished;

void subject_exit(int code) {
    (void)code;
    siglongjmp(finished, EXITED);
}

static void trapped(int signal_number) {
    (void)signal_number;
    siglongjmp(finished, TRAPPED);
}

static void call(int count, char **words) {
    switch (sigsetjmp(finished, 0)) {
    case 0:
        subject_main(count, words);
        break;
    case TRAPPED:
        fputs("undefined", stdout);
    }
    putchar('\f');
}

int main(void) {
    static const int signals[] = {SIGILL, SIGTRAP, SIGFPE, SIGSEGV};
    struct sigaction action = {.sa_handler = trapped, .sa_flags = SA_NODEFER};
    for (size_t index = 0; index < sizeof signals / sizeof *signals; index++)
        sigaction(signals[index], &action, NULL);

    char line[1024];
    while (fgets(line, sizeof line, stdin)) {
        char *words[MAX_WORDS + 1] = {"subject"};
        int count = 1;
        for (char *word = strtok(line, " \n"); word && count < MAX_WORDS; word = strtok(NULL, " \n"))
            words[count++] = word;
        call(count, words);
    }
    return 0;
}
