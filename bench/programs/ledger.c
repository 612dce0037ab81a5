/* Books "ACCOUNT AMOUNT" lines and prints a summary. The growth mode plants a fault in a copy. */
#include <stdio.h>

#define ACCOUNTS 4
#define LARGE 900

static long balance[ACCOUNTS];

static int fee(int amount) {
    if (amount >= LARGE)
        return 5;
    return amount < 0 ? 2 : 1;
}

int main(void) {
    int account, amount;
    int entries = 0, overdrawn = 0;
    long fees = 0;
    while (scanf("%d %d", &account, &amount) == 2) {
        int charged = fee(amount);
        balance[account] += amount - charged;
        fees += charged;
        if (balance[account] < 0)
            overdrawn++;
        entries++;
    }
    for (account = 0; account < ACCOUNTS; account++)
        printf("account %d: %ld\n", account, balance[account]);
    printf("%d entries, %d overdrawn, %ld in fees\n", entries, overdrawn, fees);
    return 0;
}
