/* Reads scores, and prints how many pass and their average.
 *
 *     ba-pipe examples/grades/grades.c --tests examples/grades/tests
 */
#include <stdio.h>

#define PASS_MARK 50

int main(void)
{
    int score, passed = 0, total = 0;
    while (scanf("%d", &score) == 1) {
        if (score > PASS_MARK) {
            passed++;
            total += score;
        }
    }
    if (passed == 0)
        printf("nobody passed\n");
    else
        printf("%d passed, average %.1f\n", passed, (double)total / passed);
    return 0;
}
