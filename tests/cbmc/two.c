int nondet_int(void);

int main(void)
{
    int value = nondet_int();
    __CPROVER_assume(value > -100 && value < 100);
    if (value < 0) {
        int size = value; /* fault */
        __CPROVER_assert(size > 0, "size");
    } else {
        int next = value - 1; /* fault */
        __CPROVER_assert(next > value, "next");
    }
    return 0;
}
