/* Threads take turns: one runs until it has to wait, or until the machine finds that it spins. */
#pragma once
#include "errors.h"

enum { EDEADLK = 35, ETIMEDOUT = 110 };
struct timespec { long seconds, nanoseconds; };

struct thread {
    /* Those that have not ended are a ring, in the order of their turns. */
    struct thread *next;
    int number, has_ended, is_detached, has_joiner;
    void *(*start)(void *), *argument, *result;
    /* What it waits for, if anything, and until when on the sleepers' clock, if not for ever. */
    const void *awaited;
    long deadline, since;
    void **values;
    void *cleanup;
};

extern struct thread *__ba_thread;
/* Waits to be woken for `awaited`. Gives ETIMEDOUT if `time`, on `clock`, comes first. */
int __ba_wait(const void *awaited, int clock, const struct timespec *time);
/* Wakes all that wait for it, or the one that has waited longest. */
void __ba_wake(const void *awaited, int all);
