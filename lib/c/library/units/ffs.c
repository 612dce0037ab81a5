/* The lowest set bit, counted from 1. */
int ffs(int bits) {
    for (int at = 0; at < 32; at++)
        if (bits >> at & 1) return at + 1;
    return 0;
}
