/* The error numbers that the library sets. */
#pragma once
enum {
    EPERM = 1, ENOENT, ESRCH, EINTR, EBADF = 9, ECHILD, EAGAIN, ENOMEM, EACCES, EFAULT, EBUSY = 16,
    EEXIST, ENODEV = 19, ENOTDIR, EISDIR, EINVAL, EMFILE = 24, ENOTTY, EFBIG = 27, ENOSPC, ESPIPE,
    EPIPE = 32, EDOM, ERANGE, ENAMETOOLONG = 36, ENOTEMPTY = 39, ELOOP, EOVERFLOW = 75, EILSEQ = 84
};
extern int __ba_errno;
/* Sets `errno`, and gives -1. */
int __ba_fail(int);
