// orders WORKLOADS SCRATCH: the same pixels in awkward orders, beside the best order.
#include <cstdio>
#include <ingr.hpp>
#include <random>

#include "measure.h"

namespace {

struct Read {
    uint32_t image;
    ingr_window window;
};
using Reads = std::vector<Read>;

// Asking for the resident memory is too slow to do after every read.
constexpr size_t READS_PER_SAMPLE = 64;

// Returns the most bytes that the open file held, if asked to watch.
size_t perform(const std::string &path, const Reads &reads, uint64_t cache_bytes,
               bool watches = false) {
    static Bytes buffer(16 << 20, 1);
    auto options = ingr::make<ingr_open_options>();
    options.cache_bytes = cache_bytes;
    const size_t before = watches ? resident_bytes() : 0;
    size_t most = before;
    const ingr::File file(path, options);
    for (size_t i = 0; i < reads.size(); i++) {
        file.image(reads[i].image).read(reads[i].window, buffer.data(), buffer.size());
        if (watches && i % READS_PER_SAMPLE == 0) most = std::max(most, resident_bytes());
    }
    if (!watches) return 0;
    return std::max(most, resident_bytes()) - before;
}

Reads in_stored_order(Reads reads) {
    std::sort(reads.begin(), reads.end(), [](const Read &a, const Read &b) {
        return std::tie(a.image, a.window.y, a.window.x) <
               std::tie(b.image, b.window.y, b.window.x);
    });
    return reads;
}

void compare(const std::string &path, const std::string &title, const Reads &reads,
             const Reads &best, uint64_t cache_bytes = 64 << 20) {
    const auto times = race(
        {[&] { perform(path, reads, cache_bytes); }, [&] { perform(path, best, cache_bytes); }}, 3);
    std::printf("%-14s %-26s %7.1f ms, %5.2fx the best order; holds %5.1f MB\n",
                file_name(path).c_str(), title.c_str(), times[0], times[0] / times[1],
                perform(path, reads, cache_bytes, true) / 1e6);
}

void interleaved_rows(const std::string &path, const ingr_image_info &info) {
    for (const uint32_t stripe_count : {1, 2, 5, 8, 16, 32}) {
        Reads rows;
        for (uint32_t y = 0; y < 150; y++) {
            for (uint32_t stripe = 0; stripe < stripe_count; stripe++)
                rows.push_back({0, {0, info.height / stripe_count * stripe + y, info.width, 1}});
        }
        compare(path, "rows from " + std::to_string(stripe_count) + " places", rows,
                in_stored_order(rows));
    }
}

void whole_passes(const std::string &path, const ingr_image_info &info) {
    Reads rows;
    for (uint32_t y = info.height; y > 0; y--) rows.push_back({0, {0, y - 1, info.width, 1}});
    compare(path, "bottom-up", rows, in_stored_order(rows));
    compare(path, "one pass", in_stored_order(rows), in_stored_order(rows));
}

void random_windows(const std::string &path, const ingr_image_info &info) {
    constexpr uint32_t SIDE = 256;
    // Half of the height, so that the blocks in use fit the cache.
    std::minstd_rand random(1);
    const auto below = [&](uint32_t limit) { return static_cast<uint32_t>(random() % limit); };
    Reads windows;
    for (int i = 0; i < 500; i++) {
        const uint32_t x = below(info.width - SIDE);
        const uint32_t y = below(info.height / 2 - SIDE);
        windows.push_back({0, {x, y, SIDE, SIDE}});
    }
    compare(path, "random windows", windows, in_stored_order(windows));
    const auto times =
        race({[&] { perform(path, windows, 2 << 20); }, [&] { perform(path, windows, 1); }}, 3);
    std::printf("%-14s the same, cache of 2 MiB   %7.1f ms, %5.2fx no cache\n", "", times[0],
                times[0] / times[1]);
}

void orders(const std::string &path) {
    const ingr::File file(path);
    const ingr_image_info info = file.image().info();
    interleaved_rows(path, info);
    whole_passes(path, info);
    random_windows(path, info);
}

void columns(const std::string &path) {
    const ingr::File file(path);
    const uint32_t height = file.image().info().height;
    const uint32_t count = 2048;
    Reads rows;
    for (uint32_t y = 0; y < height; y++) rows.push_back({0, {0, y, count, 1}});
    for (const uint32_t width : {1, 16, 256}) {
        Reads reads;
        for (uint32_t x = 0; x < count; x += width) reads.push_back({0, {x, 0, width, height}});
        compare(path, "columns " + std::to_string(width) + " wide", reads, rows);
    }
}

void images(const std::string &from, const std::string &path) {
    const ingr::File file(from);
    ingr_image_spec spec = file.image().spec();
    constexpr uint32_t SIDE = 2048;
    spec.width = SIDE;
    spec.height = SIDE;
    ingr::Writer writer(path);
    for (uint32_t image = 0; image < 32; image++) {
        const Bytes pixels = file.image().read({100 * image, 100 * image, SIDE, SIDE});
        writer.begin_image(spec);
        writer.write_lines(SIDE, ingr::pixels(pixels.data(), pixels.size()));
    }
    writer.finish();
    for (const uint32_t count : {2, 5, 32}) {
        Reads rows;
        for (uint32_t y = 0; y < SIDE; y++) {
            for (uint32_t image = 0; image < count; image++)
                rows.push_back({image, {0, y, SIDE, 1}});
        }
        compare(path, "rows from " + std::to_string(count) + " images", rows,
                in_stored_order(rows));
    }
}

}  // namespace

int main(int argc, char **argv) {
    if (argc != 3) {
        std::fputs("usage: orders WORKLOADS SCRATCH\n", stderr);
        return 2;
    }
    const std::string workloads = std::string(argv[1]) + "/";
    const std::string scratch = argv[2];
    for (const char *name :
         {"sheet.cit", "sheet.tg4", "classes.t29", "ortho.rgb", "ortho.cmp", "terrain.grd"})
        orders(workloads + name);
    columns(workloads + "terrain.grd");
    columns(workloads + "ortho-raw.rgb");
    images(workloads + "sheet.cit", scratch + "/pages.cit");
    images(workloads + "sheet.tg4", scratch + "/pages.tg4");
}
