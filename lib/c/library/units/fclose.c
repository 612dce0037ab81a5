/* Flushing and closing, which make what was written visible to the next `fopen`. */
#include "stream.h"
#include "stored.h"

void __ba_free(void *);

struct stored *__ba_stored;

/* A null `sink` stands for all of them. */
static void publish(FILE *sink, int closes) {
    for (struct stored *file = __ba_stored; file; file = file->next) {
        if (!file->sink || (sink && sink != file->sink)) continue;
        file->data = file->sink->original ? file->sink->original : file->sink->data;
        file->size = file->sink->size;
        if (closes) file->sink = 0;
    }
}

int fflush(FILE *stream) {
    if (!stream || stream->sink) publish(stream ? stream->sink : 0, 0);
    return 0;
}

/* Leaves a stream with nothing to read and nowhere to write. */
void __ba_close(FILE *stream) {
    if (stream->sink) publish(stream->sink, 1);
    if (stream->sink && stream->sink != stream) __ba_free(stream->sink);
    *stream = (FILE){.data = "", .write_only = 1};
}

int fclose(FILE *stream) {
    __ba_close(stream);
    if (stream != &__ba_stdin && stream != &__ba_stdout && stream != &__ba_stderr)
        __ba_free(stream);
    return 0;
}
