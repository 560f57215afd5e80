#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

atomic_int seats = 1;

void *book(void *unused) {
    int left = seats;
    while (left > 0 && !atomic_compare_exchange_weak(&seats, &left, left - 1)) {}
    assert(seats >= 0);
    return NULL;
}

int main(void) {
    pthread_t customer;
    while (getchar() != EOF)
        pthread_create(&customer, NULL, book, NULL);
}
