extern void abort(void);
extern void __assert_fail(const char *, const char *, unsigned int, const char *)
    __attribute__((__nothrow__, __leaf__)) __attribute__((__noreturn__));
void reach_error() { __assert_fail("0", "task.c", 4, "reach_error"); }
extern unsigned char __VERIFIER_nondet_uchar(void);
extern int __VERIFIER_nondet_int(void);
extern void __VERIFIER_assume(int);
void assume_abort_if_not(int cond) { if (!cond) { abort(); } }
void __VERIFIER_assert(int cond) { if (!(cond)) { ERROR: { reach_error(); abort(); } } }

int main(void)
{
    int count = __VERIFIER_nondet_uchar();
    int step;
    step = __VERIFIER_nondet_int();
    assume_abort_if_not(count < 3);
    __VERIFIER_assume(step > 0 && step < 9);
    int total = 0;
    for (int done = 0; done <= count; done++) /* fault */
        total += step;
    __VERIFIER_assert(total == count * step);
    return 0;
}
