/* stdlib.h, string.h, stdio.h, and functions without a body. */
#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

struct node { int key; struct node *next; };

static void *checked(size_t size) {
    void *p = malloc(size);
    if (!p) perror("malloc"), exit(EXIT_FAILURE);
    return p;
}

void safe_list(void) {
    struct node *head = NULL;
    for (int i = 1; i <= 3; i++) {
        struct node *n = checked(sizeof *n);
        *n = (struct node){i, head};
        head = n;
    }
    int sum = 0;
    for (struct node *next; head; head = next) sum = 10 * sum + head->key, next = head->next, free(head);
    free(NULL);
    assert(sum == 321);
}

void safe_calloc_and_realloc(void) {
    int *cells = calloc(2, sizeof *cells);
    cells[1] = 5;
    cells = realloc(cells, 4 * sizeof *cells);
    cells[3] = 6;
    assert(cells[0] == 0 && cells[1] == 5 && cells[3] == 6);
}

void safe_flexible_member(void) {
    struct { int length; long cells[]; } *v = malloc(sizeof *v + 3 * sizeof(long));
    for (v->length = 0; v->length < 3; v->length++) v->cells[v->length] = 7;
    assert(v->length == 3 && v->cells[2] == 7);
}

void safe_other_allocators(void) {
    int *a = aligned_alloc(64, 64), *b = alloca(sizeof *b), *c;
    assert(posix_memalign((void **)&c, 64, sizeof *c) == 0);
    *a = 1, *b = 2, *c = 3;
    assert(*a + *b + *c == 6);
}

void unsafe_fresh_memory(void) { assert(*(int *)malloc(sizeof(int)) == 0); }

void undefined_use_after_free(void) {
    int *p = calloc(1, sizeof *p);
    free(p);
    assert(*p == 5);
}

void undefined_double_free(void) {
    int *p = malloc(sizeof *p);
    *p = 1;
    free(p);
    free(p);
    assert(0);
}

void undefined_beyond_allocation(void) {
    int n = 1 + rand() % 2, *p = malloc(n * sizeof *p);
    p[n] = 1;
    assert(0);
}

void unknown_endless_allocation(void) {
    for (;;) *(int *)malloc(sizeof(int)) = 1;
}

void safe_memset_and_memcpy(void) {
    struct node nodes[3], copy;
    int cells[20];
    memset(nodes, 0, sizeof nodes);
    memset(cells, 0xff, sizeof cells);
    nodes[2].next = nodes;
    memcpy(&copy, &nodes[2], sizeof copy);
    assert(copy.key == 0 && copy.next->next == NULL && cells[19] == -1);
}

void safe_memmove_overlaps(void) {
    int cells[] = {1, 2, 3};
    memmove(cells + 1, cells, 2 * sizeof(int));
    assert(cells[1] == 1 && cells[2] == 2);
    memmove(cells, cells + 1, 2 * sizeof(int));
    assert(cells[0] == 1 && cells[1] == 2);
}

void unknown_part_of_a_cell(void) {
    int x = 0;
    memset(&x, 1, 2);
    assert(x == 0x101);
}

void safe_strings(void) {
    char buffer[8];
    strcat(strcpy(buffer, "ab"), "c");
    assert(strlen(buffer) == 3 && !strcmp(strdup(buffer), "abc") && strcmp("a", "b") < 0);
    assert(strchr(buffer, 'c') == buffer + 2 && !strchr(buffer, 'd') && !memcmp(buffer, "abd", 2));
    strncpy(buffer, "x", 3);
    assert(buffer[2] == 0 && !strncmp(buffer, "xy", 1) && abs(-2) == 2);
}

void safe_output_and_sleep(void) {
    struct { int count; char name[9]; struct timeval start; } it = {1};
    snprintf(it.name, sizeof it.name, "%d", 4);
    assert(gettimeofday(&it.start, NULL) == 0 && sleep(1) == 0 && usleep(1) == 0);
    fprintf(stderr, "%s %f %s\n", it.name, it.start.tv_sec / 1e3, strerror(errno));
    fflush(stdout);
    srand(time(NULL));
    assert(it.count == 1 && rand() >= 0);
}

void unknown_formatted_text(void) {
    char text[4] = "";
    sprintf(text, "%d", 4);
    assert(text[0] == '4');
}

void unknown_count_of_output(void) {
    int count = 0;
    printf("a%n", &count);
    assert(count == 1);
}

void unsafe_rand(void) { assert(rand() != RAND_MAX); }
void unsafe_atoi(void) { assert(atoi(getenv("N")) >= 0); }
void unsafe_strtol(void) { assert(strtol(getenv("N"), NULL, 10) != 2); }
void unsafe_getchar(void) { assert(getchar() != EOF); }

void unsafe_scanf(void) {
    int n = 0;
    scanf("%d", &n);
    assert(n != 2);
}

void safe_failed_scanf_stores_nothing(void) {
    int n = 7;
    if (scanf("%d", &n) != 1) assert(n == 7);
}

void unknown_system_result(void) { assert(isatty(0) == 0); }

static void on_signal(int number) { assert(0); }
void unknown_callback(void) { at_quick_exit((void (*)(void))on_signal); }

int sensor(void);
void update(void *), inspect(const struct node *);
int exposed;
static int hidden;

void unsafe_result_without_body(void) { assert(sensor() != 2); }

void safe_out_of_reach(void) {
    struct node n = {1};
    inspect(&n);
    assert(n.key == 1 && hidden == 0);
}

void unknown_written_through_pointer(void) {
    update(&hidden);
    assert(hidden == 0);
}

void unknown_written_behind_const(void) {
    struct node last = {1}, first = {0, &last};
    inspect(&first);
    assert(last.key == 1);
}

void unknown_exposed_global(void) {
    update(NULL);
    assert(exposed == 0);
}

void unsafe_before_the_write(void) {
    assert(hidden == 1);
    update(&hidden);
}

void unknown_formatted_text_beyond_its_start(void) {
    char text[4] = "";
    sprintf(text, "%d", 44);
    assert(text[1] == 0);
}

static void *zeroed(size_t size) { return memset(malloc(size), 0, size); }
static void transfer(void *to, const void *from, size_t size) { memcpy(to, from, size); }

void safe_filling_and_copying_through_void(void) {
    struct node *fresh = zeroed(sizeof *fresh), local = {7, fresh};
    long *cells = zeroed(20 * sizeof *cells);
    assert(fresh->key == 0 && !fresh->next && cells[19] == 0);
    transfer(fresh, &local, sizeof local);
    assert(fresh->next->key == 7);
}

void safe_generic_queue(void) {
    char *slots = malloc(2 * sizeof(struct node));
    struct node in = {1, &in}, out;
    for (int i = 0; i < 2; i++) in.key++, transfer(slots + i * sizeof in, &in, sizeof in);
    transfer(&out, slots + sizeof in, sizeof out);
    assert(out.key == 3 && out.next == &in);
}

void safe_filling_some_members(void) {
    struct { long first; int middle[3]; short small; char last; } it = {1, {2, 3, 4}, 5, 6};
    memset((char *)&it.middle[1], 0, 2 * sizeof(int) + sizeof(short));
    assert(it.first == 1 && it.middle[0] == 2 && !it.middle[2] && !it.small && it.last == 6);
}

void safe_filling_a_flexible_member(void) {
    struct { long length; int tag, cells[]; } *v = malloc(sizeof *v + 4 * sizeof(int));
    memset(v, 0, sizeof *v + 4 * sizeof(int));
    assert(v->length == 0 && v->cells[0] == 0 && v->cells[4] == 0);
}

void safe_bytes_of_varying_count(void) {
    struct { int before; char text[4]; } it = {1, "abc"};
    int count = 1 + rand() % 2;
    memmove(it.text + 1, it.text, count);
    assert(it.text[1] == 'a' && it.text[2] == (count == 1 ? 'c' : 'b'));
}

void unsafe_copy_through_void(void) {
    int from = 1, to = 0;
    transfer(&to, &from, sizeof to);
    assert(to == 0);
}

void safe_realloc_through_void(void) {
    void *cells = calloc(1, sizeof(long));
    cells = realloc(cells, 2 * sizeof(long));
    assert(*(long *)cells == 0);
}

void safe_bits(void) {
    assert(__builtin_popcount(0xf1) == 5 && __builtin_ctzl(8) == 3 && __builtin_clz(1) == 31);
    assert(ffs(0) == 0 && __builtin_ffs(-2) == 2 && toupper('a') == 'A' && strnlen("abc", 2) == 2);
}

void unknown_errno_after_a_system_call(void) {
    errno = 0;
    unlink("x");
    assert(errno == 0);
}

void safe_errno_is_known_once_it_is_set(void) {
    unlink("x");
    errno = 0;
    if (strtol("", NULL, 10) == 2) assert(errno == 0);
}

void unsafe_after_opening_a_file(void) { assert(!fopen("x", "r")); }
void unsafe_after_a_call_that_never_waits(void) { getpid(), close(3), assert(0); }

void unknown_after_a_call_that_may_wait(void) {
    char byte;
    read(3, &byte, 1);
    assert(0);
}

_Noreturn void give_up(void);
void panic(const char *) __attribute__((__noreturn__));
void safe_functions_that_never_return(void) { rand() ? give_up() : panic("why"), assert(0); }

/* The library has helpers of these names, which are none of the program's business. */
void make_mutex(int *), err(void);
void unknown_namesake_of_a_helper(void) { make_mutex(&hidden), assert(hidden == 0); }
void unsafe_own_function_with_an_everyday_name(void) { err(), assert(0); }

long labs(long x) { return 42; }
void safe_own_body_comes_before_the_library(void) { assert(labs(1) == 42); }

static int behind_constant;
int *const way_in = &behind_constant;
void unknown_written_behind_a_constant(void) { update(NULL), assert(!way_in || behind_constant == 0); }

void fails(void) { assert(0); }
void renamed(void) __asm__("fails");
void unknown_renamed_function(void) { renamed(); }

void doubtful_if_globals_are_left_alone(void) { update(NULL), assert(exposed == 1); }

void safe_classes_and_searches(void) {
    char text[8] = "a1";
    assert(isalpha(text[0]) && isdigit(text[1]) && isspace('\r') && !isspace(14) && !isalnum(text[2]));
    assert(!strcmp(strncat(text, "a2a3", 2), "a1a2"));
    assert(strrchr(text, 'a') == text + 2 && strstr(text, "a2") == text + 2 && !strstr(text, "a3"));
}

void safe_order_of_bytes(void) {
    assert(__builtin_bswap16(0x0102) == 0x0201 && __builtin_bswap64(0x0102030405060788) == 0x8807060504030201);
}

void safe_anonymous_mapping(void) {
    int *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert(page != MAP_FAILED && page[1023] == 0);
}
void unknown_mapped_file(void) { assert(*(int *)mmap(NULL, 4096, PROT_READ, MAP_SHARED, 3, 0) == 0); }

void unsafe_any_number_of_processors(void) { assert(sysconf(_SC_NPROCESSORS_ONLN) == 1); }

static int *two_or(long count) { return malloc((getchar() < 0 ? count : 2) * sizeof(int)); }
void safe_oversized_allocation_that_is_not_used(void) { free(two_or(1L << 40)), free(two_or(-1)); }
void unknown_oversized_allocation_that_is_used(void) { two_or(1L << 40)[1] = 0; }
void undefined_use_of_a_negative_size(void) {
    long count = getchar() < 0 ? -1 : -2;
    *(int *)malloc(count * sizeof(int)) = 0;
}

void unsafe_variable_may_be_unset(void) { assert(getenv("HOME")); }
void unknown_text_of_a_variable(void) {
    const char *text = getenv("HOME");
    assert(!text || !text[0]);
}

void unknown_buffer_of_a_stream(void) {
    static char buffer[BUFSIZ];
    setbuf(stdout, buffer), puts("x");
    assert(!buffer[0]);
}
