/* What <errno.h> calls `errno`. */
int __ba_errno;
