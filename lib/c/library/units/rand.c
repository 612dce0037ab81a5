/* glibc's sequence: each number is the sum of those 3 and 31 places before it. */
static unsigned state[31];
static int oldest = -1;

static int advance(void) {
    int at = oldest;
    oldest = (at + 1) % 31;
    return (state[at] += state[(at + 28) % 31]) >> 1;
}

static void seed_with(unsigned seed) {
    long word = seed ? (int)seed : 1;
    for (int at = 0; at < 31; at++) {
        state[at] = word;
        word = word * 16807 % 2147483647;
        if (word < 0) word += 2147483647;
    }
    oldest = 3;
    for (int discarded = 0; discarded < 310; discarded++) advance();
}

static int next(void) {
    if (oldest < 0) seed_with(1);
    return advance();
}

int rand(void) { return next(); }
long random(void) { return next(); }
void srand(unsigned seed) { seed_with(seed); }
void srandom(unsigned seed) { seed_with(seed); }
