/* stdatomic.h, threads.h, and gcc's builtins. */
#include <assert.h>
#include <limits.h>
#include <stdatomic.h>
#include <threads.h>

static atomic_int counter;
static int plain;

static void in_two_threads(thrd_start_t start) {
    thrd_t ids[2];
    for (int i = 0; i < 2; i++) assert(thrd_create(&ids[i], start, 0) == thrd_success);
    for (int i = 0; i < 2; i++) thrd_join(ids[i], 0);
}

static int operators(void *unused) { return counter++, counter += 2, 0; }
void safe_operators_are_one_step(void) { in_two_threads(operators), assert(counter == 6); }

static int reassigns(void *unused) { return counter = counter + 1, 0; }
void unsafe_load_then_store(void) { in_two_threads(reassigns), assert(counter == 2); }

static int builtins(void *unused) { return __sync_fetch_and_add(&plain, 1), __atomic_add_fetch(&plain, 2, __ATOMIC_SEQ_CST); }
void safe_builtins_are_one_step(void) { in_two_threads(builtins), assert(plain == 6); }

static int retries(void *unused) {
    int seen = atomic_load(&counter);
    while (!atomic_compare_exchange_strong(&counter, &seen, seen + 1)) {}
    return 0;
}
void safe_compare_exchange_loop(void) { in_two_threads(retries), assert(counter == 2); }

void unsafe_weak_exchange(void) { assert(atomic_compare_exchange_weak(&counter, &plain, 1)); }

void safe_values(void) {
    atomic_init(&counter, INT_MAX);
    assert(atomic_fetch_add(&counter, 1) == INT_MAX && counter-- == INT_MIN && counter == INT_MAX);
    atomic_store(&counter, 12);
    assert(atomic_fetch_and(&counter, 6) == 12 && atomic_fetch_or(&counter, 1) == 4);
    assert(atomic_fetch_xor(&counter, 3) == 5 && atomic_fetch_sub(&counter, 2) == 6);
    assert(atomic_exchange(&counter, 9) == 4 && !atomic_compare_exchange_strong(&counter, &plain, 1) && plain == 9);
    atomic_thread_fence(memory_order_seq_cst);
}

void safe_legacy_values(void) {
    assert(__sync_val_compare_and_swap(&plain, 0, 6) == 0 && !__sync_bool_compare_and_swap(&plain, 0, 1));
    assert(__sync_nand_and_fetch(&plain, 3) == ~2 && __sync_lock_test_and_set(&plain, 1) == ~2);
    __sync_lock_release(&plain);
    __sync_synchronize();
    assert(__atomic_load_n(&plain, __ATOMIC_SEQ_CST) == 0);
}

static atomic_flag held = ATOMIC_FLAG_INIT;
static int with_flag(void *unused) {
    while (atomic_flag_test_and_set(&held)) {}
    plain++;
    atomic_flag_clear(&held);
    return 0;
}
void safe_flag(void) { in_two_threads(with_flag), assert(plain == 2); }

void safe_pointers_and_structures(void) {
    static int cells[3];
    static int *_Atomic cursor = cells;
    assert(++cursor == &cells[1] && atomic_exchange(&cursor, cells) == &cells[1]);
    struct pair { int first, second; } wanted = {0, 1}, fresh = {2, 3};
    static _Atomic struct pair both;
    assert(!atomic_compare_exchange_strong(&both, &wanted, fresh) && wanted.second == 0);
    assert(atomic_compare_exchange_strong(&both, &wanted, fresh) && atomic_load(&both).second == 3);
}

static mtx_t lock;
static int nested(void *unused) { return mtx_lock(&lock), mtx_lock(&lock), mtx_unlock(&lock), plain++, mtx_unlock(&lock); }
void safe_c11_mutex(void) { mtx_init(&lock, mtx_plain | mtx_recursive), in_two_threads(nested), assert(plain == 2); }

void unsafe_c11_wait(void) {
    cnd_t changed;
    cnd_init(&changed), mtx_init(&lock, mtx_plain), mtx_lock(&lock);
    assert(cnd_wait(&changed, &lock) != thrd_success);
}

static tss_t key;
static void make_key(void) { plain++, tss_create(&key, 0); }
static int uses_key(void *unused) {
    static once_flag once = ONCE_FLAG_INIT;
    call_once(&once, make_key);
    assert(!tss_get(key) && tss_set(key, &key) == thrd_success && tss_get(key) == &key);
    thrd_exit(-3);
}
void safe_c11_once_keys_and_results(void) {
    int result;
    thrd_t t;
    for (int i = 0; i < 2; i++) thrd_create(&t, uses_key, 0), thrd_join(t, &result);
    assert(plain == 1 && result == -3 && !thrd_equal(t, thrd_current()));
}
