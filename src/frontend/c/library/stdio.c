/* stdio.h. Output and scanf are in lower/strings.rs, since they need the caller's types. */

int getchar() { return may_be_cancelled(), __tc_input(-1, 255); }
int getc() { return getchar(); }
int fgetc() { return getchar(); }
int fflush() { return may_be_cancelled(), 0; }
int fclose() { return fflush(); }
void setbuf(void *stream, char *buffer) { __tc_clobber(buffer, 1, "what the buffer of a stream holds"); }
int setvbuf(void *stream, char *buffer) { return setbuf(stream, buffer), 0; }

/* A stream has no contents, and takes memory only so that it differs from the others. */
void *fopen(const char *path) {
    may_be_cancelled();
    __tc_inspect(path, "what `fopen` reads");
    if (__tc_input(0, 1)) return __tc_allocate(1);
    errno = __tc_input(1, 133);
    return 0;
}
