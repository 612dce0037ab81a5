/* One character of standard input. Like `getc`, it calls nothing, because it runs once a byte. */
#include "stream.h"

int getchar(void) {
    int at = __ba_stdin.position;
    __ba_stdin.position = at + (at <= __ba_stdin.size);
    return at < __ba_stdin.size ? __ba_stdin.data[at] & 255 : -1;
}
