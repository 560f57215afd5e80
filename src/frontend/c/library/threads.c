/* C11's threads.h, on top of pthread.h. The numbers are those of glibc and musl. */

enum { thrd_success = 0, thrd_busy = 1, thrd_error = 2, thrd_timedout = 4 };
enum { mtx_recursive = 1 };

static void run_thrd(int (*start)(void *), struct thread *thread, void *argument) {
    begin_thread(thread);
    end_thread(thread, (void *)(long)start(argument));
}

int thrd_create(unsigned long *id, int (*start)(void *), void *argument) {
    __tc_spawn("run_thrd", start, new_thread(id), argument);
    return thrd_success;
}

int thrd_join(struct thread *thread, int *result) {
    pthread_join(thread, 0);
    if (result) *result = (long)thread->result;
    return thrd_success;
}

void thrd_exit(int result) { pthread_exit((void *)(long)result); }
unsigned long thrd_current(void) { return pthread_self(); }
int thrd_equal(unsigned long left, unsigned long right) { return left == right; }
int thrd_detach() { return thrd_success; }
int thrd_sleep() { return pthread_testcancel(), 0; }
void thrd_yield() {}

/* The same members as a pthread mutex has. */
struct model_of_mtx_t {
    _Bool locked;
    int kind;
    int own_depth;
};

int mtx_init(mutex *m, int type) { return make_mutex(m, type & mtx_recursive ? RECURSIVE : 0); }
int mtx_lock(mutex *m) { return acquire(m, 0); }
int mtx_timedlock(mutex *m) { return acquire(m, thrd_timedout); }
int mtx_unlock(mutex *m) { return pthread_mutex_unlock(m) ? thrd_error : thrd_success; }
void mtx_destroy() {}

/* C allows this to fail even when the mutex is free. */
int mtx_trylock(mutex *m) { return __tc_input(0, 1) ? thrd_busy : acquire(m, thrd_busy); }

int cnd_wait(void *condition, mutex *m) { return pthread_cond_wait(condition, m) ? thrd_error : thrd_success; }

int cnd_timedwait(void *condition, mutex *m) {
    int error = pthread_cond_timedwait(condition, m);
    return error == ETIMEDOUT ? thrd_timedout : error ? thrd_error : thrd_success;
}

int cnd_init() { return thrd_success; }
int cnd_signal() { return thrd_success; }
int cnd_broadcast() { return thrd_success; }
void cnd_destroy() {}

void call_once(int *state, void (*initialise)(void)) { pthread_once(state, initialise); }

int tss_create(unsigned *key, void (*destructor)(void *)) { return pthread_key_create(key, destructor); }
void *tss_get(unsigned key) { return pthread_getspecific(key); }
int tss_set(unsigned key, void *value) { return pthread_setspecific(key, value); }
void tss_delete(unsigned key) { pthread_key_delete(key); }
