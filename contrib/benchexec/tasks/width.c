/* Two threads race to set a bit that an `unsigned long` of 32 bits does not have. */
#include <pthread.h>

void reach_error(void);
unsigned long bits;

void *set(void *unused) {
    bits = 1ULL << 40;
    return NULL;
}

int main(void) {
    pthread_t other;
    pthread_create(&other, NULL, set, NULL);
    set(NULL);
    if (!bits) reach_error();
}
