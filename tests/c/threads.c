/* Many threads on one handle. */
#include <pthread.h>

#include "support.h"

enum { THREADS = 8, READS = 40 };

typedef struct {
    const ingr_image *image;
    const ingr_image_spec *spec;
    unsigned seed;
} Job;

static uint32_t draw(unsigned *seed) { return (*seed = *seed * 1103515245 + 12345) >> 16; }

static void *read_windows(void *argument) {
    Job *job = argument;
    for (int i = 0; i < READS; i++) {
        ingr_window window = {draw(&job->seed) % WIDTH, draw(&job->seed) % HEIGHT, 0, 0};
        window.width = 1 + draw(&job->seed) % (WIDTH - window.x);
        window.height = 1 + draw(&job->seed) % (HEIGHT - window.y);
        check_window(job->image, job->spec, window);
    }
    /* Errors are each thread's own. */
    CHECK(*ingr_last_error() == 0);
    FAILS(USAGE, ingr_verify(NULL, NULL));
    return NULL;
}

static void share(ingr_file *file, const ingr_image_spec *spec) {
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
    const uint32_t types[] = {24, 9, 10, 27};
    for (uint32_t i = 0; i < 16; i++) {
        ingr_image_spec spec = spec_of(types[i / 4], i % 2 * 32);
        spec.has_orientation = 1;
        spec.orientation = i % 8;
        write_file("a.cit", &spec);
        /* A small cache keeps the threads replacing one another's entries. */
        const ingr_open_options options = {
            .size = sizeof options, .threads = i % 3, .cache_bytes = i % 4 < 2 ? 0 : 4000};
        share(open_file("a.cit", &options).file, &spec);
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
    const ingr_image_spec spec = spec_of(29, 32);
    write_file("a.t29", &spec);
    ingr_io io = attach(&device, "a.t29");
    plain_read = io.read_at;
    io.read_at = read_alone;
    ingr_file *file;
    OK(ingr_open_io(&io, NULL,
                    &(ingr_open_options){.size = sizeof(ingr_open_options), .cache_bytes = 1},
                    &file));
    share(file, &spec);
}
