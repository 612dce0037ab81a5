/* The generators whose sequence POSIX lays down, and glibc's `rand_r`. */
typedef unsigned short State[3];
static State shared;
static unsigned long factor = 0x5deece66d, addend = 11;

static unsigned long joined(State parts) {
    return (unsigned long)parts[2] << 32 | (unsigned long)parts[1] << 16 | parts[0];
}

static unsigned long advance(State state) {
    unsigned long next = joined(state) * factor + addend;
    state[0] = next, state[1] = next >> 16, state[2] = next >> 32;
    return joined(state);
}

double erand48(State state) { return advance(state) / 281474976710656.0; }
long nrand48(State state) { return advance(state) >> 17; }
long jrand48(State state) { return (int)(advance(state) >> 16); }
double drand48(void) { return erand48(shared); }
long lrand48(void) { return nrand48(shared); }
long mrand48(void) { return jrand48(shared); }

unsigned short *seed48(State seed) {
    static State old;
    for (int at = 0; at < 3; at++) {
        unsigned short part = seed[at];
        old[at] = shared[at], shared[at] = part;
    }
    factor = 0x5deece66d, addend = 11;
    return old;
}

void srand48(long seed) { seed48((State){0x330e, seed, seed >> 16}); }

void lcong48(unsigned short *all) {
    seed48(all);
    factor = joined(all + 3), addend = all[6];
}

int rand_r(unsigned *seed) {
    unsigned bits = 0;
    for (int round = 0; round < 3; round++) {
        *seed = *seed * 1103515245 + 12345;
        bits = bits << 10 ^ *seed >> 16 & (round ? 1023 : 2047);
    }
    return bits;
}
