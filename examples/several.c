/* Both ends of the range are wrong, so no change to one line is enough.
 *
 *     ba-pipe examples/several.c --function around
 */
#include <assert.h>

void around(int centre)
{
    __CPROVER_assume(centre >= 0 && centre <= 1000);
    int low = centre - 2;
    int high = centre + 2;
    assert(low == centre - 1);
    assert(high == centre + 1);
}
