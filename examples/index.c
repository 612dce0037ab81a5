/* Wheel positions come in threes. Which gear is next?
 *
 *     ba-pipe examples/index.c --function next_gear
 */
static const int gears[3] = {11, 17, 28};

int next_gear(int position)
{
    int index;
    if (position == 1)
        index = position + 2;
    else
        index = 0;
    return gears[index];
}
