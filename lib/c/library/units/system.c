/* There is no shell. */
int system(const char *command) {
    if (command) __ba_unsupported("system");
    return 0;
}
