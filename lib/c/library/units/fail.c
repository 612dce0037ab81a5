/* How most of POSIX reports an error. */
extern int __ba_errno;

int __ba_fail(int error) {
    __ba_errno = error;
    return -1;
}
