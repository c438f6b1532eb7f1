/* Many threads on one handle. */
#include <pthread.h>

#include "support.h"

enum { THREADS = 8, READS = 40 };

typedef struct {
    const ingr_image *image;
    const ingr_image_spec *spec;
    unsigned seed;
} Job;

/* The generator of the C standard's example. Windows has no rand_r. */
static uint32_t next_random(unsigned *seed) {
    *seed = *seed * 1103515245 + 12345;
    return *seed >> 16;
}

static void *read_windows(void *argument) {
    Job *job = argument;
    for (int i = 0; i < READS; i++) {
        ingr_window window;
        window.x = next_random(&job->seed) % WIDTH;
        window.y = next_random(&job->seed) % HEIGHT;
        window.width = 1 + next_random(&job->seed) % (WIDTH - window.x);
        window.height = 1 + next_random(&job->seed) % (HEIGHT - window.y);
        check_window(job->image, job->spec, window);
    }
    /* Errors are each thread's own. */
    CHECK(*ingr_last_error() == 0);
    FAILS(USAGE, ingr_verify(NULL, NULL));
    return NULL;
}

static void read_on_many_threads(ingr_file *file, const ingr_image_spec *spec) {
    pthread_t threads[THREADS];
    Job jobs[THREADS];
    for (unsigned i = 0; i < THREADS; i++) {
        jobs[i] = (Job){first_image(file).image, spec, i};
        CHECK(pthread_create(&threads[i], NULL, read_windows, &jobs[i]) == 0);
    }
    for (int i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0);
    ingr_close(file);
}

TEST(threads_share_a_file) {
    const uint32_t types[] = {GROUP4, RUN_LENGTH, COLOR_RUN_LENGTH, ADAPTIVE_RGB};
    for (uint32_t i = 0; i < 16; i++) {
        const uint32_t tile_size = i % 2 ? 32 : UNTILED;
        ingr_image_spec spec = spec_of(types[i / 4], tile_size);
        spec.has_orientation = 1;
        spec.orientation = i % 8;
        write_file("a.cit", &spec);
        /* A small cache keeps the threads replacing one another's entries. */
        const ingr_open_options options = {
            .size = sizeof options, .threads = i % 3, .cache_bytes = i % 4 < 2 ? 0 : 4000};
        read_on_many_threads(open_file("a.cit", &options).file, &spec);
    }
}

static int64_t (*plain_read)(void *, uint64_t, void *, size_t);
static pthread_mutex_t inside = PTHREAD_MUTEX_INITIALIZER;

static int64_t read_alone(void *user, uint64_t offset, void *buffer, size_t length) {
    CHECK(pthread_mutex_trylock(&inside) == 0);
    sched_yield();
    const int64_t count = plain_read(user, offset, buffer, length);
    pthread_mutex_unlock(&inside);
    return count;
}

TEST(callbacks_take_turns) {
    static Device device;
    const ingr_image_spec spec = spec_of(ADAPTIVE_GRAY, 32);
    write_file("a.t29", &spec);
    ingr_io io = attach(&device, "a.t29");
    plain_read = io.read_at;
    io.read_at = read_alone;
    ingr_file *file;
    const ingr_open_options no_cache = {.size = sizeof no_cache, .cache_bytes = 1};
    OK(ingr_open_io(&io, NULL, &no_cache, &file));
    read_on_many_threads(file, &spec);
}

/* A salvaged read in which the library's own thread is sure to meet damage. */
static struct {
    pthread_t caller;
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    int is_reading;
    int has_helper_read;
    int warnings;
} salvage = {.mutex = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};

static void count_warning(void *count, const char *message) {
    (void)message;
    ++*(int *)count;
}

static void count_on_the_caller(void *count, const char *message) {
    CHECK(pthread_equal(pthread_self(), salvage.caller));
    count_warning(count, message);
}

/* A callback may make calls of its own, whose warnings must come before they return. */
static void open_an_odd_file(void) {
    int count = 0;
    const ingr_open_options options = {
        .size = sizeof options, .on_warning = count_warning, .warning_user = &count};
    ingr_close(open_file("odd.cot", &options).file);
    CHECK(count == 1);
}

static int64_t read_after_the_helper(void *user, uint64_t offset, void *buffer, size_t length) {
    pthread_mutex_lock(&salvage.mutex);
    if (!pthread_equal(pthread_self(), salvage.caller)) {
        open_an_odd_file();
        salvage.has_helper_read = 1;
        pthread_cond_signal(&salvage.changed);
    }
    while (salvage.is_reading && !salvage.has_helper_read)
        pthread_cond_wait(&salvage.changed, &salvage.mutex);
    const int64_t count = salvage.is_reading ? -1 : plain_read(user, offset, buffer, length);
    pthread_mutex_unlock(&salvage.mutex);
    return count;
}

TEST(warnings_come_on_the_calling_thread) {
    enum { SIDE = 1024, TILE = 256, ORIENTATION_OFFSET = 194 };
    static Device device;
    static uint8_t pixels[SIDE * SIDE];
    ingr_image_spec spec = spec_of(ADAPTIVE_GRAY, TILE);
    write_file("odd.cot", &spec);
    FILE *odd = fopen("odd.cot", "r+b");
    CHECK(odd);
    CHECK(fseek(odd, ORIENTATION_OFFSET, SEEK_SET) == 0);
    CHECK(fputc(9, odd) == 9);
    CHECK(fclose(odd) == 0);

    spec.width = SIDE;
    spec.height = SIDE;
    for (size_t i = 0; i < sizeof pixels; i += TILE) pixels[i] = 1;
    const ingr_pixels stripes = {.size = sizeof stripes, .data = pixels, .length = sizeof pixels};
    ingr_writer *writer;
    OK(ingr_writer_open("a.t29", NULL, &writer));
    OK(ingr_writer_begin_image(writer, &spec));
    OK(ingr_writer_write_lines(writer, SIDE, &stripes));
    OK(ingr_writer_finish(writer));
    ingr_writer_close(writer);

    ingr_io io = attach(&device, "a.t29");
    plain_read = io.read_at;
    io.read_at = read_after_the_helper;
    io.concurrent = INGR_YES;
    const ingr_open_options options = {.size = sizeof options,
                                       .threads = 4,
                                       .salvage = INGR_YES,
                                       .on_warning = count_on_the_caller,
                                       .warning_user = &salvage.warnings};
    salvage.caller = pthread_self();
    ingr_file *file;
    OK(ingr_open_io(&io, NULL, &options, &file));
    const ingr_image *image = first_image(file).image;
    /* The first read examines the lines, on the calling thread. */
    OK(ingr_read_window(image, &(ingr_window){0, 0, 1, 1}, NULL, pixels, 1));
    salvage.is_reading = 1;
    OK(ingr_read_window(image, &(ingr_window){0, TILE, SIDE, SIDE - TILE}, NULL, pixels,
                        sizeof pixels));
    CHECK(salvage.has_helper_read && salvage.warnings == 12);
    ingr_close(file);
}
