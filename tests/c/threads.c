/* pthread.h and semaphore.h. */
#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

static int counter;
static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;

static void in_two_threads(void *(*start)(void *), void *argument) {
    pthread_t ids[2];
    for (int i = 0; i < 2; i++) assert(pthread_create(&ids[i], NULL, start, argument) == 0);
    for (int i = 0; i < 2; i++) assert(pthread_join(ids[i], NULL) == 0);
}

static void *bare(void *unused) { return counter++, NULL; }
void unsafe_lost_update(void) { in_two_threads(bare, NULL), assert(counter == 2); }

static void *locked(void *lock) {
    pthread_mutex_lock(lock);
    counter++;
    pthread_mutex_unlock(lock);
    return NULL;
}
void safe_mutex(void) { in_two_threads(locked, &m), assert(counter == 2); }

void safe_mutex_on_the_heap(void) {
    struct { int before; pthread_mutex_t lock; } *it = malloc(sizeof *it);
    pthread_mutex_init(&it->lock, NULL);
    in_two_threads(locked, &it->lock);
    assert(counter == 2 && pthread_mutex_destroy(&it->lock) == 0);
}

static void *own_lock(void *unused) {
    pthread_mutex_t mine = PTHREAD_MUTEX_INITIALIZER;
    return locked(&mine);
}
void unsafe_each_has_its_own_mutex(void) { in_two_threads(own_lock, NULL), assert(counter == 2); }

static void *reads_twice(void *unused) { return assert(counter - counter == 0), counter = 1, NULL; }
void unsafe_two_reads(void) { in_two_threads(reads_twice, NULL); }

void safe_trylock(void) {
    assert(pthread_mutex_trylock(&m) == 0 && pthread_mutex_trylock(&m) == EBUSY);
    assert(pthread_mutex_timedlock(&m, &(struct timespec){0}) == ETIMEDOUT);
}

static void *locked_twice(void *lock) {
    pthread_mutex_lock(lock);
    locked(lock);
    counter++;
    pthread_mutex_unlock(lock);
    return NULL;
}
void safe_recursive_mutex(void) {
    static pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    in_two_threads(locked_twice, &recursive);
    assert(counter == 4);
}

void safe_checking_mutex(void) {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ERRORCHECK);
    pthread_mutex_init(&m, &attributes);
    assert(pthread_mutex_unlock(&m) == EPERM && pthread_mutex_lock(&m) == 0);
    assert(pthread_mutex_lock(&m) == EDEADLK && pthread_mutex_trylock(&m) == EBUSY);
}

static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
void unsafe_spurious_wake_up(void) {
    pthread_mutex_lock(&m);
    pthread_cond_wait(&changed, &m);
    assert(0);
}

void unsafe_wait_times_out(void) {
    pthread_mutex_lock(&m);
    assert(pthread_cond_timedwait(&changed, &m, &(struct timespec){0}) != ETIMEDOUT);
}

void safe_wait_lets_others_in(void) {
    pthread_t t;
    pthread_mutex_lock(&m);
    pthread_create(&t, NULL, locked, &m);
    while (!counter) pthread_cond_wait(&changed, &m);
    assert(pthread_mutex_trylock(&m) == EBUSY);
}

static pthread_spinlock_t spin;
static void *spinning(void *unused) { return pthread_spin_lock(&spin), counter++, pthread_spin_unlock(&spin), NULL; }
void safe_spin_lock(void) {
    pthread_spin_init(&spin, 0);
    in_two_threads(spinning, NULL);
    assert(counter == 2 && pthread_spin_trylock(&spin) == 0 && pthread_spin_trylock(&spin) == EBUSY);
}

static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
static void *with_table(void *writes) {
    if (writes) pthread_rwlock_wrlock(&table);
    else pthread_rwlock_rdlock(&table);
    counter++;
    pthread_rwlock_unlock(&table);
    return NULL;
}
void safe_writers_exclude(void) { in_two_threads(with_table, &table), assert(counter == 2); }
void unsafe_readers_share(void) { in_two_threads(with_table, NULL), assert(counter == 2); }

void safe_readers_exclude_writers(void) {
    assert(pthread_rwlock_tryrdlock(&table) == 0 && pthread_rwlock_tryrdlock(&table) == 0);
    pthread_rwlock_unlock(&table);
    assert(pthread_rwlock_trywrlock(&table) == EBUSY);
    pthread_rwlock_unlock(&table);
    assert(pthread_rwlock_trywrlock(&table) == 0 && pthread_rwlock_tryrdlock(&table) == EBUSY);
}

static sem_t door;
static void *through_door(void *unused) { return sem_wait(&door), counter++, sem_post(&door), NULL; }
void safe_semaphore_of_one(void) { sem_init(&door, 0, 1), in_two_threads(through_door, NULL), assert(counter == 2); }
void unsafe_semaphore_of_two(void) { sem_init(&door, 0, 2), in_two_threads(through_door, NULL), assert(counter == 2); }

void safe_semaphore_codes(void) {
    int value;
    sem_init(&door, 0, 1);
    assert(sem_trywait(&door) == 0 && sem_trywait(&door) == -1 && errno == EAGAIN);
    assert(sem_getvalue(&door, &value) == 0 && value == 0);
}

static pthread_barrier_t barrier;
static int serials;
static void *meets(void *unused) {
    locked(&m);
    if (pthread_barrier_wait(&barrier) == PTHREAD_BARRIER_SERIAL_THREAD) serials++;
    assert(counter == 2);
    return NULL;
}
void safe_barrier(void) { pthread_barrier_init(&barrier, NULL, 2), in_two_threads(meets, NULL), assert(serials == 1); }
void unsafe_barrier_of_one(void) { pthread_barrier_init(&barrier, NULL, 1), in_two_threads(meets, NULL); }

static void initialise(void) { counter++; }
static void *once(void *unused) {
    static pthread_once_t control = PTHREAD_ONCE_INIT;
    pthread_once(&control, initialise);
    return assert(counter == 1), NULL;
}
void safe_once(void) { in_two_threads(once, NULL); }

static __thread int own = 5;
static void *counts_own(void *unused) { return assert(++own == 6), NULL; }
void safe_thread_local(void) { own = 0, in_two_threads(counts_own, NULL); }

static int *_Atomic published;
static void *publishes(void *is_thread_local) {
    int on_stack = 5, *mine = is_thread_local ? &own : &on_stack;
    published = mine;
    assert(++*mine == 6);
    return NULL;
}
void safe_escaped_locals_differ(void) { in_two_threads(publishes, NULL); }
void safe_escaped_thread_locals_differ(void) { in_two_threads(publishes, &m); }

static void *increments(void *cell) { return ++*(int *)cell, NULL; }
void unsafe_escaped_local_is_shared(void) {
    int local = 0;
    in_two_threads(increments, &local);
    assert(local == 2);
}

static pthread_key_t key;
static void destroy(void *lock) { locked(lock); }
static void *keeps(void *value) {
    assert(!pthread_getspecific(key) && !pthread_setspecific(key, value) && pthread_getspecific(key) == value);
    return NULL;
}
void safe_keys_and_destructors(void) {
    pthread_t t;
    pthread_key_create(&key, destroy);
    pthread_setspecific(key, &counter);
    pthread_create(&t, NULL, keeps, &m);
    pthread_join(t, NULL);
    assert(counter == 1);
}

static void leave_with(void *result) { pthread_exit(result); }
static void *exits(void *argument) { return leave_with((char *)argument + 1), NULL; }
static void *names_itself(void *unused) { return (void *)pthread_self(); }
void safe_results_and_ids(void) {
    pthread_t first, second;
    void *result;
    pthread_create(&first, NULL, exits, (void *)41);
    pthread_create(&second, NULL, names_itself, NULL);
    assert(pthread_join(first, &result) == 0 && result == (void *)42);
    pthread_join(second, &result);
    assert(pthread_equal((pthread_t)result, second) && !pthread_equal(first, second));
    assert(!pthread_equal(pthread_self(), first));
}

void unsafe_only_one_is_joined(void) {
    pthread_t t;
    for (int i = 0; i < 2; i++) pthread_create(&t, NULL, locked, &m);
    pthread_join(t, NULL);
    assert(counter == 2);
}

static void *fails(void *unused) { return assert(0), NULL; }
void unsafe_threads_outlive_pthread_exit(void) {
    pthread_t t;
    pthread_create(&t, NULL, fails, NULL);
    pthread_detach(t);
    pthread_exit(NULL);
}

void unknown_too_many_joins(void) {
    for (int i = 0; i < 17; i++) {
        pthread_t t;
        pthread_create(&t, NULL, bare, NULL);
        pthread_join(t, NULL);
    }
}

void unknown_signal_to_a_thread(void) { pthread_kill(pthread_self(), SIGUSR1); }

static int word;
static void *with_futex(void *unused) {
    while (__sync_lock_test_and_set(&word, 1)) syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 1);
    counter++;
    __sync_lock_release(&word);
    syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
    return NULL;
}
void safe_futex(void) { in_two_threads(with_futex, NULL), assert(counter == 2); }
void safe_futex_compares(void) { assert(syscall(SYS_futex, &word, FUTEX_WAIT, 1, NULL) == -1 && errno == EAGAIN); }
void unsafe_futex_wakes_by_itself(void) { syscall(SYS_futex, &word, FUTEX_WAIT, 0, NULL), assert(0); }
void unknown_other_system_call(void) { syscall(SYS_tgkill, 0, 0, 0); }

struct monitor { pthread_mutex_t lock; pthread_cond_t changed; int value; };
static struct monitor new_monitor(void) { return (struct monitor){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 1}; }
void safe_monitor_by_value(void) {
    struct monitor it = new_monitor();
    pthread_attr_t attributes;
    int scope;
    pthread_attr_getscope(&attributes, &scope);
    assert(it.value == 1 && pthread_mutex_trylock(&it.lock) == 0);
}

static int *allocated[2];
static void *allocates(void *index) {
    int *cell = malloc(sizeof *cell);
    *cell = (long)index;
    return allocated[(long)index] = cell;
}
void safe_joined_threads_allocate_apart(void) {
    pthread_t ids[2];
    for (long i = 0; i < 2; i++) pthread_create(&ids[i], NULL, allocates, (void *)i);
    for (int i = 0; i < 2; i++) pthread_join(ids[i], NULL);
    free(allocated[0]);
    assert(allocated[0] != allocated[1] && *allocated[1] == 1);
}

static pthread_mutex_t row_of_locks[3];
void undefined_locking_past_the_end_of_an_array(void) {
    for (int i = 0; i <= 3; i++) pthread_mutex_lock(&row_of_locks[i]);
}
