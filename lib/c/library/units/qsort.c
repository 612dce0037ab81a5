/* A merge sort, as in glibc: programs print equal elements in the order that it leaves them. */
void *__ba_alloc(unsigned long, int);
void __ba_free(void *);
void __ba_copy(void *, const void *, unsigned long);
typedef int Compare(const void *, const void *);

static void sort(char *base, unsigned long count, unsigned long size, Compare *compare,
                 char *spare) {
    if (count < 2) return;
    unsigned long left_count = count / 2, right_count = count - left_count;
    char *left = base, *right = base + left_count * size, *to = spare;
    sort(left, left_count, size, compare, spare);
    sort(right, right_count, size, compare, spare);
    for (; left_count && right_count; to += size) {
        if (compare(left, right) <= 0) {
            __ba_copy(to, left, size);
            left += size, left_count--;
        } else {
            __ba_copy(to, right, size);
            right += size, right_count--;
        }
    }
    if (left_count) __ba_copy(to, left, left_count * size);
    __ba_copy(base, spare, (count - right_count) * size);
}

void qsort(void *base, unsigned long count, unsigned long size, Compare *compare) {
    if (count < 2) return;
    char *spare = __ba_alloc(count * size, 0);
    sort(base, count, size, compare, spare);
    __ba_free(spare);
}
