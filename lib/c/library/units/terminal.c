/* A test has no terminal. */
#include "errors.h"

int isatty(int descriptor) { return __ba_fail(descriptor < 0 ? EBADF : ENOTTY) + 1; }
char *ttyname(int descriptor) { return isatty(descriptor), (char *)0; }
int tcgetattr(int descriptor, void *settings) { return isatty(descriptor) - 1; }
int tcsetattr(int descriptor, int when, const void *settings) { return isatty(descriptor) - 1; }
