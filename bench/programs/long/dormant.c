/* A wrong value that nothing reads until the run is nearly over. */
#include <stdio.h>

struct job {
    long rounds;
    int header;
    unsigned check;
};

static void plan(struct job *job, long rounds) {
    job->rounds = rounds;
    job->header = rounds % 1000 + 24; // fixed: job->header = rounds % 1000 * 24;
    job->check = 0;
}

int main(void) {
    struct job job;
    long rounds;
    if (scanf("%ld", &rounds) != 1)
        return 2;
    plan(&job, rounds);
    for (long i = 0; i < job.rounds; i++)
        job.check = job.check * 31 + (unsigned)i;
    printf("%08x %s\n", job.check, job.header > 5000 ? "long" : "short");
    return 0;
}
