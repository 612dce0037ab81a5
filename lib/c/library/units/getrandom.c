/* The system's randomness, which is the same in every run. */
void __ba_noise(char *, long);

long getrandom(void *to, unsigned long count, unsigned flags) {
    __ba_noise(to, count);
    return count;
}

int getentropy(void *to, unsigned long count) { return __ba_noise(to, count), 0; }
void arc4random_buf(void *to, unsigned long count) { __ba_noise(to, count); }

unsigned arc4random(void) {
    unsigned word;
    __ba_noise((char *)&word, sizeof word);
    return word;
}

unsigned arc4random_uniform(unsigned bound) { return bound ? arc4random() % bound : 0; }
