/* Types that glibc's <stdio.h> and <stdlib.h> declare unasked. */
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    __u_long wide = (uint)-1;
    ushort narrow = wide;
    int32_t exact = -narrow;
    printf("%lu %d %d %zu\n", wide, narrow, exact, sizeof(u_char) + sizeof(off_t));
    return 0;
}
