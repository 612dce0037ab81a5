#include <stdio.h>

static void sort(int *items, int count)
{
    for (int i = 1; i < count; i++) {
        int item = items[i];
        int j = i;
        while (j > 0 && items[j - 1] > item) {
            items[j] = items[j - 1];
            j = j - 1;
        }
        items[j] = item;
    }
}

int main(void)
{
    int items[8];
    int count = 0;
    while (count < 8 && scanf("%d", &items[count]) == 1)
        count++;
    sort(items, count);
    int total = 0;
    for (int i = 0; i < count; i++) {
        total = total + items[i];
        printf("%d ", items[i]);
    }
    printf("sum %d median %d\n", total, items[count / 2]);
    return 0;
}
