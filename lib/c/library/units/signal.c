/* Signals that the program sends to itself. A fault in its code is a failure, never a signal. */
#include "errors.h"

typedef void Handler(int);
typedef struct { unsigned long bits, unused[15]; } Set;
struct sigaction { Handler *handler; Set mask; int flags; void *restorer; };
struct siginfo { int number, error, code, padding, process, user, rest[26]; };
enum { ABORT = 6, KILL = 9, STOP = 19, WANTS_INFO = 4, IS_NOT_DEFERRED = 1 << 30 };

void __ba_abort(void), __longjmp_chk(void *, int);
int getpid(void);
extern void (*__ba_before_abort)(void);

static struct { Handler *handler; unsigned long mask; int flags; } actions[65];
static unsigned long blocked, pending;
/* The part of `blocked` that is due to running handlers. */
static unsigned long deferred;

static unsigned long bit(int number) { return 1UL << number - 1; }
static int is_bad(int number) { return number < 1 || number > 64; }

/* Whether it is ignored unless it has a handler. */
static int is_harmless(int number) {
    return number == 17 || number == 18 || number == 23 || number == 28;
}

static void deliver(int number) {
    Handler *handler = actions[number].handler;
    int flags = actions[number].flags;
    if (handler == (Handler *)1 || (!handler && is_harmless(number))) return;
    if (!handler) __ba_abort();
    unsigned long before = blocked, deferred_before = deferred;
    blocked |= actions[number].mask | (flags & IS_NOT_DEFERRED ? 0 : bit(number));
    deferred |= blocked & ~before;
    /* The sign asks for a handler that runs once. */
    if (flags < 0) actions[number].handler = 0;
    struct siginfo info = {number, 0, -6, 0, getpid(), 1000};
    if (flags & WANTS_INFO) ((void (*)(int, void *, void *))handler)(number, &info, 0);
    else handler(number);
    blocked = before, deferred = deferred_before;
}

static void deliver_pending(void) {
    for (int number = 1; pending & ~blocked; number = number % 64 + 1)
        if (pending & ~blocked & bit(number)) pending &= ~bit(number), deliver(number);
}

int raise(int number) {
    if (!number) return 0;
    if (is_bad(number)) return __ba_fail(EINVAL);
    pending |= bit(number);
    deliver_pending();
    return 0;
}

int kill(int process, int number) {
    return !process || process == getpid() ? raise(number) : __ba_fail(ESRCH);
}

static void raise_abort(void) {
    blocked &= ~bit(ABORT);
    if (actions[ABORT].handler) raise(ABORT);
}

int sigaction(int number, const struct sigaction *new, struct sigaction *old) {
    if (is_bad(number) || (new && (number == KILL || number == STOP))) return __ba_fail(EINVAL);
    struct sigaction was = {actions[number].handler, {actions[number].mask}, actions[number].flags};
    if (new) {
        actions[number].handler = new->handler, actions[number].flags = new->flags;
        actions[number].mask = new->mask.bits;
        __ba_before_abort = raise_abort;
    }
    if (old) *old = was;
    return 0;
}

Handler *signal(int number, Handler *handler) {
    struct sigaction new = {handler}, old;
    return sigaction(number, &new, &old) ? (Handler *)-1 : old.handler;
}

/* What `signal` means in strict ISO C: the handler runs once. */
Handler *__sysv_signal(int number, Handler *handler) {
    struct sigaction new = {handler, .flags = -IS_NOT_DEFERRED}, old;
    return sigaction(number, &new, &old) ? (Handler *)-1 : old.handler;
}

void __ba_siglongjmp(void *place, int value) {
    blocked &= ~deferred, deferred = 0;
    __longjmp_chk(place, value);
}

int sigprocmask(int how, const Set *set, Set *old) {
    if (set && (how < 0 || how > 2)) return __ba_fail(EINVAL);
    unsigned long was = blocked;
    if (set) blocked = how == 0 ? was | set->bits : how == 1 ? was & ~set->bits : set->bits;
    blocked &= ~(bit(KILL) | bit(STOP));
    if (old) *old = (Set){was};
    deliver_pending();
    return 0;
}

int pthread_sigmask(int how, const Set *set, Set *old) {
    return sigprocmask(how, set, old) ? EINVAL : 0;
}

int pause(void);

int sigsuspend(const Set *mask) {
    Set old;
    int has_come = (pending & ~mask->bits) != 0;
    sigprocmask(2, mask, &old);
    if (!has_come) pause();
    sigprocmask(2, &old, 0);
    return __ba_fail(EINTR);
}

int sigwait(const Set *set, int *number) {
    while (!(pending & set->bits)) pause();
    for (*number = 1; !(pending & set->bits & bit(*number));) ++*number;
    pending &= ~bit(*number);
    return 0;
}

int sigpending(Set *set) { return *set = (Set){pending}, 0; }
int sigemptyset(Set *set) { return *set = (Set){0}, 0; }
int sigfillset(Set *set) { return *set = (Set){-1}, 0; }
int sigaddset(Set *set, int n) { return is_bad(n) ? __ba_fail(EINVAL) : (set->bits |= bit(n), 0); }
int sigdelset(Set *set, int n) { return is_bad(n) ? __ba_fail(EINVAL) : (set->bits &= ~bit(n), 0); }

int sigismember(const Set *set, int number) {
    return is_bad(number) ? __ba_fail(EINVAL) : (set->bits & bit(number)) != 0;
}

int siginterrupt(int number, int interrupts) { return 0; }
int sigaltstack(const void *new, void *old) { return 0; }
int __libc_current_sigrtmin(void) { return 34; }
int __libc_current_sigrtmax(void) { return 64; }
