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

// Returns the most bytes that the open file held, if asked to watch.
size_t perform(const std::string &path, const Reads &reads, uint64_t cache, bool watches = false) {
    static Bytes room(16 << 20, 1);
    auto options = ingr::make<ingr_open_options>();
    options.cache_bytes = cache;
    const size_t before = watches ? resident_bytes() : 0;
    size_t most = before;
    const ingr::File file(path, options);
    for (const Read &read : reads) {
        file.image(read.image).read(read.window, room.data(), room.size());
        if (watches && (&read - reads.data()) % 64 == 0) most = std::max(most, resident_bytes());
    }
    return (watches ? std::max(most, resident_bytes()) : 0) - before;
}

Reads in_stored_order(Reads reads) {
    std::sort(reads.begin(), reads.end(), [](const Read &a, const Read &b) {
        return std::tie(a.image, a.window.y, a.window.x) <
               std::tie(b.image, b.window.y, b.window.x);
    });
    return reads;
}

void compare(const std::string &path, const std::string &title, const Reads &reads,
             const Reads &best, uint64_t cache = 64 << 20) {
    const auto times =
        race({[&] { perform(path, reads, cache); }, [&] { perform(path, best, cache); }}, 3);
    std::printf("%-14s %-26s %7.1f ms, %5.2fx the best order; holds %5.1f MB\n",
                path.substr(path.rfind('/') + 1).c_str(), title.c_str(), times[0],
                times[0] / times[1], perform(path, reads, cache, true) / 1e6);
}

void orders(const std::string &path) {
    const ingr::File file(path);
    const ingr_image_info info = file.image().info();
    for (const uint32_t places : {1, 2, 5, 8, 16, 32}) {
        Reads rows;
        for (uint32_t y = 0; y < 150; y++) {
            for (uint32_t place = 0; place < places; place++)
                rows.push_back({0, {0, info.height / places * place + y, info.width, 1}});
        }
        compare(path, "rows from " + std::to_string(places) + " places", rows,
                in_stored_order(rows));
    }
    Reads rows, windows;
    for (uint32_t y = info.height; y-- > 0;) rows.push_back({0, {0, y, info.width, 1}});
    compare(path, "bottom-up", rows, in_stored_order(rows));
    compare(path, "one pass", in_stored_order(rows), in_stored_order(rows));

    // Half of the height, so that the blocks in use fit the cache.
    std::minstd_rand random(1);
    const auto below = [&](uint32_t limit) { return static_cast<uint32_t>(random() % limit); };
    for (int i = 0; i < 500; i++)
        windows.push_back({0, {below(info.width - 256), below(info.height / 2 - 256), 256, 256}});
    compare(path, "random windows", windows, in_stored_order(windows));
    const auto times =
        race({[&] { perform(path, windows, 2 << 20); }, [&] { perform(path, windows, 1); }}, 3);
    std::printf("%-14s the same, cache of 2 MiB   %7.1f ms, %5.2fx no cache\n", "", times[0],
                times[0] / times[1]);
}

void columns(const std::string &path) {
    const ingr::File file(path);
    const uint32_t height = file.image().info().height, count = 2048;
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
    spec.width = spec.height = 2048;
    ingr::Writer writer(path);
    for (uint32_t image = 0; image < 32; image++) {
        const Bytes pixels = file.image().read({100 * image, 100 * image, 2048, 2048});
        writer.begin_image(spec);
        writer.write_lines(2048, ingr::pixels(pixels.data(), pixels.size()));
    }
    writer.finish();
    for (const uint32_t count : {2, 5, 32}) {
        Reads rows;
        for (uint32_t y = 0; y < 2048; y++) {
            for (uint32_t image = 0; image < count; image++)
                rows.push_back({image, {0, y, 2048, 1}});
        }
        compare(path, "rows from " + std::to_string(count) + " images", rows,
                in_stored_order(rows));
    }
}

}  // namespace

int main(int count, char **arguments) {
    if (count != 3) return std::fputs("usage: orders WORKLOADS SCRATCH\n", stderr), 2;
    const std::string workloads = std::string(arguments[1]) + "/", scratch = arguments[2];
    for (const char *name :
         {"sheet.cit", "sheet.tg4", "classes.t29", "ortho.rgb", "ortho.cmp", "terrain.grd"})
        orders(workloads + name);
    columns(workloads + "terrain.grd");
    columns(workloads + "ortho-raw.rgb");
    images(workloads + "sheet.cit", scratch + "/pages.cit");
    images(workloads + "sheet.tg4", scratch + "/pages.tg4");
}
