/* A test has no terminal, and no time passes in it. */
unsigned sleep(unsigned seconds) { return 0; }
int usleep(unsigned microseconds) { return 0; }
int isatty(int descriptor) { return 0; }
