struct range {
    char tag;
    long low, high;
};

static struct range widen(struct range range, long by)
{
    range.low -= by;
    range.high -= by; /* fault */
    return range;
}

int main(void)
{
    struct range start = {'r', 10, 20};
    int parts = 2;
    double share = 1.5;
    struct range wide = widen(start, 3);
    __CPROVER_assert(wide.low == 7 && (wide.high - wide.low) / parts == 8 && share > 1, "wider");
    return 0;
}
