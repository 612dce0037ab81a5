/* Sorting with a context. A comparison may itself sort. */
typedef int Compare(const void *, const void *, void *);
void qsort(void *, unsigned long, unsigned long, int (*)(const void *, const void *));

static struct order { Compare *compare; void *context; } current;

static int compare(const void *a, const void *b) {
    struct order own = current;
    int result = own.compare(a, b, own.context);
    current = own;
    return result;
}

void qsort_r(void *base, unsigned long count, unsigned long size, Compare *order, void *context) {
    current = (struct order){order, context};
    qsort(base, count, size, compare);
}
