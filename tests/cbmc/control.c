static const int weights[3] = {
    1,
    2,
    5, /* fault */
};

static int twice(int value) { return 2 * value; }
static int sum(int count) { return count == 0 ? 0 : weights[count - 1] + sum(count - 1); }

int main(void)
{
    int (*scale)(int) = twice;
    int total = 0;
    int round = 0;
again:
    switch (round) {
    case 0:
        total += sum(3);
        break;
    default:
        total = scale(total);
    }
    if (++round < 2)
        goto again;
    __CPROVER_assert(total == 14, "weighed");
    return 0;
}
