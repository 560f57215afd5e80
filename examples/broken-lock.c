/* The program behind broken-lock.tts. Any number of threads run worker(). */
volatile int locked = 0;

void worker(void) {
    for (;;) {
        while (locked) {}
        locked = 1;
        /* critical section */
        locked = 0;
    }
}
