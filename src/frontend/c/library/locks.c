/* pthread.h: mutexes, condition variables, spin locks, read-write locks and barriers. */

/* A mutex that must know its owner does so by a count in each thread, so it needs no thread ids. */
struct model_of_pthread_mutex_t {
    _Bool locked;
    int kind;
    int own_depth;
};
typedef struct model_of_pthread_mutex_t mutex;

struct model_of_pthread_mutexattr_t {
    int kind;
};
typedef struct model_of_pthread_mutexattr_t mutex_attributes;

int pthread_mutexattr_settype(mutex_attributes *attributes, int kind) {
    attributes->kind = kind;
    return 0;
}

int pthread_mutexattr_gettype(mutex_attributes *attributes, int *kind) {
    *kind = attributes->kind;
    return 0;
}

int pthread_mutexattr_init(mutex_attributes *attributes) { return pthread_mutexattr_settype(attributes, 0); }
int pthread_mutexattr_destroy() { return 0; }
int pthread_mutexattr_setpshared() { return 0; }
int pthread_mutexattr_setprotocol() { return 0; }
int pthread_mutexattr_setprioceiling() { return 0; }

static int make_mutex(mutex *m, int kind) {
    m->kind = kind;
    m->own_depth = 0;
    m->locked = 0;
    return 0;
}

int pthread_mutex_init(mutex *m, mutex_attributes *attributes) {
    return make_mutex(m, attributes ? attributes->kind : 0);
}

int pthread_mutex_destroy() { return 0; }

/* With `failure` 0 it waits. Otherwise it gives that if another thread holds the mutex. */
static int acquire(mutex *m, int failure) {
    int kind = m->kind;
    _Bool knows_owner = kind == RECURSIVE || kind == ERRORCHECK;
    if (knows_owner && m->own_depth) {
        if (kind == ERRORCHECK) return failure == EBUSY ? EBUSY : EDEADLK;
        m->own_depth++;
        return 0;
    }
    if (failure) {
        __VERIFIER_atomic_begin();
        _Bool was_locked = m->locked;
        if (!was_locked) m->locked = 1;
        __VERIFIER_atomic_end();
        if (was_locked) return failure;
    } else {
        __tc_take(m->locked);
    }
    if (knows_owner) m->own_depth = 1;
    return 0;
}

int pthread_mutex_lock(mutex *m) { return acquire(m, 0); }
int pthread_mutex_trylock(mutex *m) { return acquire(m, EBUSY); }
int pthread_mutex_timedlock(mutex *m) { return acquire(m, ETIMEDOUT); }
int pthread_mutex_clocklock(mutex *m) { return acquire(m, ETIMEDOUT); }

/* As in glibc, any thread can unlock a plain mutex. */
int pthread_mutex_unlock(mutex *m) {
    int kind = m->kind;
    if (kind == RECURSIVE || kind == ERRORCHECK) {
        if (!m->own_depth) return EPERM;
        if (--m->own_depth) return 0;
    }
    m->locked = 0;
    return 0;
}

/* A wait may end at any time, so a signal adds no run, and a condition variable needs no state. */
struct model_of_pthread_cond_t {};

int pthread_cond_wait(void *condition, mutex *m) {
    int error = pthread_mutex_unlock(m);
    if (!error) error = pthread_mutex_lock(m);
    pthread_testcancel();
    return error;
}

int pthread_cond_timedwait(void *condition, mutex *m) {
    int error = pthread_cond_wait(condition, m);
    return error ? error : __tc_input(0, 1) ? ETIMEDOUT : 0;
}

int pthread_cond_clockwait(void *condition, mutex *m) { return pthread_cond_timedwait(condition, m); }
int pthread_cond_init() { return 0; }
int pthread_cond_destroy() { return 0; }
int pthread_cond_signal() { return 0; }
int pthread_cond_broadcast() { return 0; }
int pthread_condattr_init() { return 0; }
int pthread_condattr_destroy() { return 0; }
int pthread_condattr_setclock() { return 0; }
int pthread_condattr_setpshared() { return 0; }

int pthread_spin_lock(int *lock) {
    __VERIFIER_atomic_begin();
    __tc_take(*lock);
    __VERIFIER_atomic_end();
    return 0;
}

int pthread_spin_trylock(int *lock) { return __sync_bool_compare_and_swap(lock, 0, 1) ? 0 : EBUSY; }

int pthread_spin_unlock(int *lock) {
    __sync_lock_release(lock);
    return 0;
}

int pthread_spin_init(int *lock) { return pthread_spin_unlock(lock); }
int pthread_spin_destroy() { return 0; }

struct model_of_pthread_rwlock_t {
    _Bool writer;
    int readers;
};
typedef struct model_of_pthread_rwlock_t rwlock;

int pthread_rwlock_init(rwlock *lock) {
    lock->writer = 0;
    lock->readers = 0;
    return 0;
}

/* With `failure` 0 it waits. Otherwise it gives that if the lock cannot be had. */
static int enter(rwlock *lock, _Bool writes, int failure) {
    __VERIFIER_atomic_begin();
    _Bool is_free = !lock->writer && !(writes && lock->readers);
    if (!failure) __VERIFIER_assume(is_free);
    if (is_free && writes) lock->writer = 1;
    if (is_free && !writes) lock->readers++;
    __VERIFIER_atomic_end();
    return is_free ? 0 : failure;
}

int pthread_rwlock_rdlock(rwlock *lock) { return enter(lock, 0, 0); }
int pthread_rwlock_wrlock(rwlock *lock) { return enter(lock, 1, 0); }
int pthread_rwlock_tryrdlock(rwlock *lock) { return enter(lock, 0, EBUSY); }
int pthread_rwlock_trywrlock(rwlock *lock) { return enter(lock, 1, EBUSY); }
int pthread_rwlock_timedrdlock(rwlock *lock) { return enter(lock, 0, ETIMEDOUT); }
int pthread_rwlock_timedwrlock(rwlock *lock) { return enter(lock, 1, ETIMEDOUT); }

int pthread_rwlock_unlock(rwlock *lock) {
    __VERIFIER_atomic_begin();
    if (lock->writer) lock->writer = 0;
    else if (lock->readers) lock->readers--;
    __VERIFIER_atomic_end();
    return 0;
}

int pthread_rwlock_destroy() { return 0; }
int pthread_rwlockattr_init() { return 0; }
int pthread_rwlockattr_destroy() { return 0; }
int pthread_rwlockattr_setkind_np() { return 0; }
int pthread_rwlockattr_setpshared() { return 0; }

/* The last to arrive flips the phase. A waiter that misses the flip might as well have seen it at
   once and then been slow, so one bit loses no state that a program can observe. */
struct model_of_pthread_barrier_t {
    unsigned parties;
    unsigned arrived;
    _Bool phase;
    _Bool has_serial;
};
typedef struct model_of_pthread_barrier_t barrier;

enum { SERIAL_THREAD = -1 };

int pthread_barrier_init(barrier *b, void *attributes, unsigned parties) {
    if (parties == 0) return EINVAL;
    b->parties = parties;
    b->arrived = 0;
    b->has_serial = 0;
    return 0;
}

/* Any one of a round's threads may be the serial one, and the last is if no other has been. */
int pthread_barrier_wait(barrier *b) {
    __VERIFIER_atomic_begin();
    _Bool phase = b->phase;
    _Bool is_last = ++b->arrived == b->parties;
    _Bool is_serial = !b->has_serial && (is_last || __tc_input(0, 1));
    if (is_serial) b->has_serial = 1;
    if (is_last) {
        b->arrived = 0;
        b->has_serial = 0;
        b->phase = !phase;
    }
    __VERIFIER_atomic_end();
    if (!is_last) __VERIFIER_assume(b->phase != phase);
    return is_serial ? SERIAL_THREAD : 0;
}

int pthread_barrier_destroy() { return 0; }
int pthread_barrierattr_init() { return 0; }
int pthread_barrierattr_destroy() { return 0; }
int pthread_barrierattr_setpshared() { return 0; }
