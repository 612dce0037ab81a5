/* The integer square root, by adding up odd numbers.
 *
 *     ba-pipe examples/sqrt.c --function root
 */
#include <assert.h>

int root(int value)
{
    __CPROVER_assume(value >= 0 && value <= 200);
    int count = 0;
    int square = 0;
    while (square <= value) {
        square += 2 * count + 1;
        count++;
    }
    int result = count;
    assert(result * result <= value && value < (result + 1) * (result + 1));
    return result;
}
