/* Designators, omitted braces, strings, addresses and compound literals. */
#include <assert.h>
#include <stdio.h>

struct item { char name[4]; int sizes[2]; const struct item *next; };

int sparse[] = {[4] = 40, 50, [1] = 10};
int flat[2][3] = {1, 2, 3, 4};
struct item items[] = {"ab", 1, 2, &items[1], {.sizes[1] = 9, .name = "wxyz"}};
int *middle = sparse + 4, *literal = (int[]){7, 8, 9};
const char *tail = "abcdef" + 3;
double third = 1 / 3.0;

static int total(const int *values, int count) {
    return count ? *values + total(values + 1, count - 1) : 0;
}

int main(void) {
    assert(sizeof sparse == 6 * sizeof(int) && sparse[0] == 0 && middle[1] == 50);
    printf("%d %d %d %s %.3f\n", flat[1][0], flat[1][2], literal[2], tail, third);
    printf("%s %.4s %d\n", items[0].name, items->next->name, items->next->sizes[1]);
    for (int round = 1; round <= 2; round++) {
        int counts[4] = {round, [2] = round * 2};
        char text[6] = "hi";
        struct item *item = &(struct item){.sizes = {round}};
        counts[3] += 5, text[4]++, item->sizes[1] += 3;
        printf("%d %d %d\n", total(counts, 4), text[4], total(item->sizes, 2));
    }
    assert(total((int[]){1, 2, 3}, 3) == 6);
    return 0;
}
