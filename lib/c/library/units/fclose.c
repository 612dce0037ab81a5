/* Closing a stream. */
#include "files.h"

int __ba_detach(FILE *stream) {
    int descriptor = stream->descriptor, error = __ba_errno;
    int is_open = __ba_opening(descriptor) || descriptor == -1, result = -1;
    if (is_open) __ba_errno = error, result = __ba_flush(stream);
    if (is_open && descriptor >= 0) __ba_replace(descriptor, 0);
    /* No later `open` finds a closed stream on its descriptor. */
    stream->descriptor = -2;
    return result;
}

int fclose(FILE *stream) {
    int result = __ba_detach(stream);
    if (stream == &__ba_stdin || stream == &__ba_stdout || stream == &__ba_stderr) return result;
    struct handle **link = &__ba_handles, *handle = stream->handle;
    while (*link != handle) link = &(*link)->next;
    *link = handle->next;
    if (handle->pending) __ba_free(handle->pending);
    __ba_free(handle);
    __ba_free(stream);
    return result;
}
