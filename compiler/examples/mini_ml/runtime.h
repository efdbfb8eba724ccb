/* The run-time system of mini_ml. Nothing is ever freed. */
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* An ML function may recurse until it fails. */
#if defined(__clang__) || __GNUC__ >= 12
#pragma GCC diagnostic ignored "-Winfinite-recursion"
#endif

typedef struct Data Data;
typedef struct Closure Closure;
typedef union Object Object;

typedef union {
    int64_t integer;
    bool boolean;
    const char *text;
    Data *data;
    Closure *closure;
    Object *object;
} Value;

typedef enum { UNFINISHED = 0, NIL = 3, CONS = 4, PAIR = 5, FUNCTION = 6 } Tag;

struct Data {
    Tag tag;
    Value fields[2];
};

struct Closure {
    Tag tag;
    int arity, given;
    Value (*enter)(Value *);
    Value *arguments;
};

/* Every object has this size, so any can be copied into a cell. */
union Object {
    Tag tag;
    Data data;
    Closure closure;
};

Value of_integer(int64_t integer) { return (Value){.integer = integer}; }
Value of_boolean(bool boolean) { return (Value){.boolean = boolean}; }
Value of_text(const char *text) { return (Value){.text = text}; }
Value of_data(Data *data) { return (Value){.data = data}; }
Value of_closure(Closure *closure) { return (Value){.closure = closure}; }

_Noreturn void fail(const char *message) {
    fflush(stdout);
    fprintf(stderr, "error: %s\n", message);
    exit(1);
}

void *allocate(size_t size) {
    void *memory = calloc(1, size);
    if (!memory) fail("out of memory");
    return memory;
}

Tag finished(Tag tag) {
    if (tag == UNFINISHED) fail("a recursive value is used before it is finished");
    return tag;
}

Value new_cell(void) { return (Value){.object = allocate(sizeof(Object))}; }

void fill_cell(Value cell, Value value) {
    finished(value.object->tag);
    memcpy(cell.object, value.object, sizeof(Object));
}

Data *new_data(Tag tag, Value first, Value second) {
    Data *data = allocate(sizeof(Object));
    *data = (Data){tag, {first, second}};
    return data;
}

Data *make_nil(void) {
    static Object nil = {.data = {.tag = NIL}};
    return &nil.data;
}

Data *make_cons(Value head, Value tail) { return new_data(CONS, head, tail); }
Data *make_pair(Value first, Value second) { return new_data(PAIR, first, second); }
Tag tag_of(Data *data) { return finished(data->tag); }

Closure *new_closure(Value (*enter)(Value *), int arity) {
    Closure *closure = allocate(sizeof(Object));
    *closure = (Closure){FUNCTION, arity, 0, enter, NULL};
    return closure;
}

/* A partial application may be shared, so it is copied and never changed. */
Value apply(Closure *function, Value argument) {
    finished(function->tag);
    int given = function->given + 1;
    Value *arguments = allocate(given * sizeof(Value));
    for (int i = 0; i < function->given; i++) arguments[i] = function->arguments[i];
    arguments[function->given] = argument;
    if (given == function->arity) return function->enter(arguments);
    Closure *partial = new_closure(function->enter, function->arity);
    partial->given = given;
    partial->arguments = arguments;
    return of_closure(partial);
}

typedef enum { UNUSED, RUNNING, DONE } Progress;

bool is_first_use(Progress *progress) {
    if (*progress == DONE) return false;
    if (*progress == RUNNING) fail("a constant depends on itself");
    *progress = RUNNING;
    return true;
}

int64_t add(int64_t a, int64_t b) {
    if (__builtin_add_overflow(a, b, &a)) fail("integer overflow");
    return a;
}

int64_t subtract(int64_t a, int64_t b) {
    if (__builtin_sub_overflow(a, b, &a)) fail("integer overflow");
    return a;
}

int64_t multiply(int64_t a, int64_t b) {
    if (__builtin_mul_overflow(a, b, &a)) fail("integer overflow");
    return a;
}

/* Rounds down, where C rounds towards zero. */
int64_t divide(int64_t a, int64_t b) {
    if (b == 0) fail("division by zero");
    if (b == -1) return subtract(0, a);
    return a / b - (a % b != 0 && (a < 0) != (b < 0));
}

bool equal(int64_t a, int64_t b) { return a == b; }
bool unequal(int64_t a, int64_t b) { return a != b; }
bool less(int64_t a, int64_t b) { return a < b; }
bool at_most(int64_t a, int64_t b) { return a <= b; }
bool greater(int64_t a, int64_t b) { return a > b; }
bool at_least(int64_t a, int64_t b) { return a >= b; }

int64_t extern_print(int64_t integer) {
    printf("%" PRId64 "\n", integer);
    return integer;
}

const char *extern_say(const char *text) {
    puts(text);
    return text;
}

/* Declared pure, so it may not fail: a negative number gives 0. */
int64_t extern_isqrt(int64_t square) {
    int64_t root = 0;
    for (int64_t bit = INT64_C(1) << 31; bit > 0; bit >>= 1)
        if (root + bit <= square / (root + bit)) root += bit;
    return root;
}
