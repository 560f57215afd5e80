#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

atomic_int seats = 1;

void *book(void *unused) {
    if (seats > 0)
        seats--;
    assert(seats >= 0);
    return NULL;
}

int main(void) {
    pthread_t customer;
    while (getchar() != EOF)
        pthread_create(&customer, NULL, book, NULL);
}
