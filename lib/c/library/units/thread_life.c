/* Starting, ending and joining threads, and their keys. */
#include "threads.h"

void *__ba_alloc(unsigned long, int);
void __ba_free(void *);
void __ba_pass_turn(int is_yielding);
int __ba_wait_for(const void *awaited, long nanoseconds);
void __ba_share_turns(int (*yield)(void));
int sched_yield(void);
void __longjmp_chk(void *, int);
void exit(int);
extern void (*__ba_begin_thread)(void), (*__ba_sleep_in_turn)(long);

enum { KEYS = 128, DESTRUCTOR_ROUNDS = 4 };
static struct { int is_used; void (*destructor)(void *); } keys[KEYS];
static int created;
/* A detached thread cannot free what it stands on, so the next to end does. */
static struct thread *abandoned;

struct attributes { int is_detached; unsigned long stack_size; };
/* What `pthread_cleanup_push` declares. */
struct cleanup { long place[9]; struct cleanup *earlier; };

static void destroy_values(struct thread *self) {
    for (int round = 0; round < DESTRUCTOR_ROUNDS; round++)
        for (int key = 0; key < KEYS; key++) {
            void *value = self->values[key];
            self->values[key] = 0;
            if (value && keys[key].destructor) keys[key].destructor(value);
        }
    __ba_free(self->values);
    self->values = 0;
}

void pthread_exit(void *result) {
    struct thread *self = __ba_thread, *before = self;
    struct cleanup *cleanup = self->cleanup;
    self->result = result;
    if (cleanup) self->cleanup = cleanup->earlier, __longjmp_chk(cleanup, 1);
    if (self->values) destroy_values(self);
    if (self->next == self) exit(0);
    __ba_wake(self, 1);
    while (before->next != self) before = before->next;
    before->next = self->next, self->has_ended = 1;
    if (self->is_detached && self->number) {
        if (abandoned) __ba_free(abandoned);
        abandoned = self;
    }
    __ba_pass_turn(0);
}

void __pthread_register_cancel(struct cleanup *cleanup) {
    cleanup->earlier = __ba_thread->cleanup;
    __ba_thread->cleanup = cleanup;
}

void __pthread_unregister_cancel(struct cleanup *it) { __ba_thread->cleanup = it->earlier; }
void __pthread_unwind_next(struct cleanup *cleanup) { pthread_exit(__ba_thread->result); }

static void begin(void) {
    __ba_errno = 0;
    pthread_exit(__ba_thread->start(__ba_thread->argument));
}

static void sleep_in_turn(long nanoseconds) { __ba_wait_for(&created, nanoseconds); }

int pthread_create(struct thread **made, const struct attributes *attributes,
                   void *(*start)(void *), void *argument) {
    __ba_share_turns(sched_yield);
    struct thread *thread = *made = __ba_alloc(sizeof *thread, 1), *last = __ba_thread;
    thread->number = ++created, thread->start = start, thread->argument = argument;
    thread->is_detached = attributes && attributes->is_detached;
    while (last->next != __ba_thread) last = last->next;
    thread->next = last->next, last->next = thread;
    __ba_begin_thread = begin, __ba_sleep_in_turn = sleep_in_turn;
    return 0;
}

int pthread_join(struct thread *thread, void **result) {
    if (thread == __ba_thread) return EDEADLK;
    if (thread->is_detached || thread->has_joiner) return EINVAL;
    thread->has_joiner = 1;
    while (!thread->has_ended) __ba_wait(thread, 0, 0);
    if (result) *result = thread->result;
    if (thread->number) __ba_free(thread);
    return 0;
}

int pthread_detach(struct thread *thread) {
    if (thread->is_detached) return EINVAL;
    if (thread->has_ended && thread->number) __ba_free(thread);
    else thread->is_detached = 1;
    return 0;
}

int pthread_attr_init(struct attributes *it) { return *it = (struct attributes){0, 8 << 20}, 0; }
int pthread_attr_destroy(struct attributes *it) { return 0; }
int pthread_attr_getdetachstate(struct attributes *it, int *to) { return *to = it->is_detached, 0; }
int pthread_attr_setscope(struct attributes *it, int scope) { return 0; }
int pthread_setname_np(struct thread *thread, const char *name) { return 0; }

int pthread_attr_setdetachstate(struct attributes *it, unsigned state) {
    return state > 1 ? EINVAL : (it->is_detached = state, 0);
}

int pthread_attr_getstacksize(struct attributes *it, unsigned long *to) {
    return *to = it->stack_size, 0;
}

int pthread_attr_setstacksize(struct attributes *it, unsigned long size) {
    return size < 16384 ? EINVAL : (it->stack_size = size, 0);
}

int pthread_key_create(unsigned *made, void (*destructor)(void *)) {
    for (unsigned key = 0; key < KEYS; key++)
        if (!keys[key].is_used) {
            keys[key].is_used = 1, keys[key].destructor = destructor;
            return *made = key, 0;
        }
    return EAGAIN;
}

int pthread_key_delete(unsigned key) {
    if (key >= KEYS || !keys[key].is_used) return EINVAL;
    keys[key].is_used = 0, keys[key].destructor = 0;
    struct thread *thread = __ba_thread;
    do
        if (thread->values) thread->values[key] = 0;
    while ((thread = thread->next) != __ba_thread);
    return 0;
}

void *pthread_getspecific(unsigned key) {
    return key < KEYS && __ba_thread->values ? __ba_thread->values[key] : 0;
}

int pthread_setspecific(unsigned key, void *value) {
    if (key >= KEYS || !keys[key].is_used) return EINVAL;
    if (!__ba_thread->values) __ba_thread->values = __ba_alloc(KEYS * sizeof value, 1);
    return __ba_thread->values[key] = value, 0;
}
