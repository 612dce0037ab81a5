/* The standard streams. The executor gives standard input its size and data. */
#include "stream.h"

FILE __ba_stdin = {.data = ""};
FILE __ba_stdout = {.data = "", .descriptor = 1, .write_only = 1};
FILE __ba_stderr = {.data = "", .descriptor = 2, .write_only = 1, .buffering = UNBUFFERED};
