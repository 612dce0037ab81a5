#include <stdio.h>

struct box {
    float width;
    float height;
};

static struct box grown(struct box box, float margin)
{
    box.width = box.width + margin;
    box.height = box.height + 2 * margin;
    return box;
}

int main(void)
{
    struct box box;
    int steps;
    scanf("%f %f %d", &box.width, &box.height, &steps);
    for (int step = 0; step < steps; step++)
        box = grown(box, 0.5f);
    double area = box.width * box.height;
    if (area >= 12)
        area = area - 2;
    printf("%.2f by %.2f: %.1f\n", box.width, box.height, area);
    return 0;
}
