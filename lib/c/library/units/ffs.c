/* The lowest set bit, counted from 1. */
int ffsl(long bits) {
    for (int at = 0; at < 64; at++)
        if (bits >> at & 1) return at + 1;
    return 0;
}

int ffs(int bits) { return ffsl(bits); }
int ffsll(long long bits) { return ffsl(bits); }
