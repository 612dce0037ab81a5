void __assert_fail(const char *, const char *, unsigned int, const char *);
void reach_error() { __assert_fail("0", "checks.c", 2, "reach_error"); }
int nondet_int(void);
int nondet_digit(void)
{
    int digit;
    __CPROVER_assume(digit >= 0 && digit <= 9);
    return digit;
}

int main(void)
{
    int pair[2] = {nondet_int(), nondet_digit()};
    __CPROVER_assume(pair[0] == 3);
    int larger = pair[0] < pair[1] ? pair[0] : pair[1]; /* fault */
    if (larger >= pair[0])
        ;
    else
        reach_error();
    if (larger < pair[1])
        goto ERROR;
    return 0;
ERROR:
    reach_error();
    return 1;
}
