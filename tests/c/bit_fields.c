/* Packing, sign extension, wrapping and promotion of bit-fields. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

struct header {
    unsigned version : 3;
    int delta : 5;
    _Bool urgent : 1;
    unsigned : 2;
    unsigned length : 13;
    unsigned : 0;
    unsigned long long stamp : 30;
};

static struct header standard = {5, -3, 1, 4000, 123456789};

int main(void) {
    struct header header = standard;
    header.version += 4;
    header.delta--;
    header.urgent = 2;
    assert(header.version == 1 && header.delta == -4 && header.urgent == 1);
    assert(header.version - 2 < 0);
    int stored = header.delta = 17;
    printf("%d %d %d %zu\n", stored, header.length, (int)header.stamp, sizeof header);

    unsigned char bytes[sizeof standard];
    memcpy(bytes, &standard, sizeof bytes);
    for (unsigned at = 0; at < sizeof bytes; at++) printf("%02x", bytes[at]);
    putchar('\n');
    return 0;
}
