/* A lazy initialiser with no main and no assertion. -DALWAYS_LOCK mends it. */
#include <pthread.h>
#include <stdbool.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static bool loaded;
static int port;

int get_port(void) {
#ifndef ALWAYS_LOCK
    if (loaded) return port;
#endif
    pthread_mutex_lock(&lock);
    if (!loaded) {
        port = 8080;
        loaded = true;
    }
    pthread_mutex_unlock(&lock);
    return port;
}
