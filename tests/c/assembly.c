/* Inline assembly for x86. */
#include <assert.h>
#include <pthread.h>

static volatile int lock;
static int counter;

static void in_two_threads(void *(*start)(void *)) {
    pthread_t ids[2];
    for (int i = 0; i < 2; i++) pthread_create(&ids[i], NULL, start, NULL);
    for (int i = 0; i < 2; i++) pthread_join(ids[i], NULL);
}

static int exchange(volatile int *at, int value) {
    int old;
    asm volatile("xchgl %0, %1" : "+m"(*at), "=a"(old) : "1"(value) : "cc");
    return old;
}

static char swap_if(volatile int *at, int old, int new) {
    char swapped;
    asm volatile(" lock\n cmpxchgl %2,%1\n sete %0\n" : "=q"(swapped), "=m"(*at) : "r"(new), "m"(*at), "a"(old));
    return swapped;
}

static void *with_exchange(void *unused) {
    while (exchange(&lock, 1)) asm volatile("rep; nop" ::: "memory");
    counter++;
    asm volatile("movl $0, %0" : "=m"(lock));
    return NULL;
}
void safe_exchange_is_one_step(void) { in_two_threads(with_exchange), assert(counter == 2); }

static void *with_comparison(void *unused) {
    while (!swap_if(&lock, 0, 1)) {}
    counter++;
    return lock = 0, NULL;
}
void safe_comparison_is_one_step(void) { in_two_threads(with_comparison), assert(counter == 2); }

static void *with_lock(void *unused) { asm("lock; incl (%0)" : : "r"(&counter) : "memory"); return NULL; }
void safe_locked_increment(void) { in_two_threads(with_lock), assert(counter == 2); }

static void *without_lock(void *unused) { asm("incl %0" : "+m"(counter)); return NULL; }
void unsafe_increment_without_a_lock(void) { in_two_threads(without_lock), assert(counter == 2); }

void safe_values_and_flags(void) {
    long total = 5, step = -7, seen, *cell = &total;
    asm("lock; xaddq %[step], %[total]" : [step] "+r"(step), [total] "+m"(*cell));
    assert(total == -2 && step == 5);
    _Bool swapped;
    asm("lock cmpxchg %3, %1" : "=a"(seen), "+m"(total), "=@ccz"(swapped) : "r"(9L), "0"(1L));
    assert(seen == -2 && total == -2 && !swapped);
    unsigned char references = 1, is_last;
    asm("lock; decb %0; sete %1" : "+m"(references), "=qm"(is_last));
    assert(is_last && references == 0);
}

void unknown_output_that_nothing_writes(void) {
    unsigned low, high;
    asm("rdtsc" : "=a"(low), "=d"(high));
    assert(low == 0);
}

void unknown_part_of_an_operand(void) {
    int word = 0x100;
    asm("lock; incb %0" : "+m"(word));
    assert(word == 1);
}
