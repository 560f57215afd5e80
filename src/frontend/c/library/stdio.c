/* stdio.h. Output and scanf are in lower/strings.rs, since they need the caller's types. */

int getchar() { return __tc_input(-1, 255); }
int getc() { return __tc_input(-1, 255); }
int fgetc() { return __tc_input(-1, 255); }
int fflush() { return 0; }
int fclose() { return 0; }
int setvbuf() { return 0; }
void setbuf() {}

/* A stream has no contents, and takes memory only so that it differs from the others. */
void *fopen(const char *path) {
    __tc_inspect(path, "what `fopen` reads");
    if (__tc_input(0, 1)) return __tc_allocate(1);
    errno = __tc_input(1, 133);
    return 0;
}
