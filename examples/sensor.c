#include <assert.h>

void calibrate(int *level);

int main(void) {
    int level = 0;
    calibrate(&level);
    assert(level >= 0);
}
