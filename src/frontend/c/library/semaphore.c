/* semaphore.h, without named semaphores. */

struct model_of_sem_t {
    int value;
};
typedef struct model_of_sem_t semaphore;

int sem_init(semaphore *s, int is_shared, unsigned value) {
    if (value > 2147483647) return fail_with(EINVAL);
    s->value = value;
    return 0;
}

int sem_destroy() { return 0; }

int sem_wait(semaphore *s) {
    pthread_testcancel();
    __VERIFIER_atomic_begin();
    __VERIFIER_assume(s->value > 0);
    s->value--;
    __VERIFIER_atomic_end();
    return 0;
}

static int try_down(semaphore *s, int failure) {
    __VERIFIER_atomic_begin();
    _Bool is_free = s->value > 0;
    if (is_free) s->value--;
    __VERIFIER_atomic_end();
    return is_free ? 0 : fail_with(failure);
}

int sem_trywait(semaphore *s) { return try_down(s, EAGAIN); }
int sem_timedwait(semaphore *s) { return pthread_testcancel(), try_down(s, ETIMEDOUT); }
int sem_clockwait(semaphore *s) { return sem_timedwait(s); }

int sem_post(semaphore *s) {
    __VERIFIER_atomic_begin();
    s->value++;
    __VERIFIER_atomic_end();
    return 0;
}

int sem_getvalue(semaphore *s, int *value) {
    *value = s->value;
    return 0;
}
