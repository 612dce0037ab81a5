/* What has no effect here: buffering, and messages for standard error. */
void setbuf(void *stream, char *buffer) {}
int setvbuf(void *stream, char *buffer, int mode, unsigned long size) { return 0; }
void perror(const char *message) {}
