// access WORKLOADS SCRATCH: times access patterns through the C API.
// It leaves the sheet in orientations 0 and 2 in SCRATCH, for jobs.py.
#include <cstdio>
#include <ingr.hpp>
#include <random>

#include "measure.h"

namespace {

void read_whole(const std::string &path, Bytes &buffer, uint32_t threads = 1,
                uint32_t encoding = INGR_ENCODING_SAMPLES) {
    auto open = ingr::make<ingr_open_options>();
    open.threads = threads;
    const ingr::File file(path, open);
    auto options = ingr::make<ingr_read_options>();
    options.encoding = encoding;
    const ingr_image_info info = file.image().info();
    buffer.resize(file.image().buffer_length(info.width, info.height, options));
    file.image().read_lines(0, info.height, buffer.data(), buffer.size(), options);
}

// Returns the bytes that the open file holds at the end, if asked to watch.
size_t read_by_rows(const std::string &path, uint32_t cache_mib = 64, bool watches = false) {
    const size_t before = watches ? resident_bytes() : 0;
    auto options = ingr::make<ingr_open_options>();
    options.cache_bytes = uint64_t{cache_mib} << 20;
    const ingr::File file(path, options);
    const ingr::Image image = file.image();
    const ingr_image_info info = image.info();
    Bytes row(image.buffer_length(info.width, 1));
    for (uint32_t y = 0; y < info.height; y++) image.read_lines(y, 1, row.data(), row.size());
    return watches ? resident_bytes() - before : 0;
}

// The scan line orientation whose lines are the rows from the top. Those below it have columns.
constexpr uint32_t UPRIGHT = 4;

// Stores the same picture in another orientation.
void store_turned(const std::string &from, const std::string &to, uint32_t orientation) {
    const ingr::File file(from);
    ingr_image_spec spec = file.image().spec();
    spec.orientation = orientation;
    ingr::Writer writer(to);
    writer.begin_image(spec);
    writer.copy_pixels(file.image());
    writer.finish();
}

// Stores the sheet's rows `copies` times over, as the lines of an image in this orientation.
void store_repeated(const std::string &from, const std::string &to, uint32_t orientation,
                    uint32_t copies) {
    const ingr::File file(from);
    ingr_image_spec spec = file.image().spec();
    spec.orientation = orientation;
    const uint32_t lines = spec.height;
    spec.height *= copies;
    if (orientation < UPRIGHT) std::swap(spec.width, spec.height);
    ingr::Writer writer(to);
    writer.begin_image(spec);
    Bytes packed;
    read_whole(from, packed, 1, INGR_ENCODING_PACKED_BITS);
    const ingr_pixels pixels =
        ingr::pixels(packed.data(), packed.size(), INGR_ENCODING_PACKED_BITS);
    for (uint32_t copy = 0; copy < copies; copy++) writer.write_lines(lines, pixels);
    writer.finish();
}

void windows(const std::string &sheet) {
    constexpr uint32_t SIDE = 512;
    Bytes packed;
    Bytes window(SIDE * SIDE);
    const double whole =
        race({[&] { read_whole(sheet, packed, 1, INGR_ENCODING_PACKED_BITS); }})[0];
    // With no cache, every window is decoded from the index.
    auto options = ingr::make<ingr_open_options>();
    options.cache_bytes = 1;
    const ingr::File file(sheet, options);
    const ingr_image_info info = file.image().info();
    // One pass builds the index.
    file.image().read({0, 0, info.width, info.height});
    std::minstd_rand random(1);
    std::vector<Job> jobs;
    for (int i = 0; i < 100; i++) {
        const auto x = static_cast<uint32_t>(random() % (info.width - SIDE));
        const auto y = static_cast<uint32_t>(random() % (info.height - SIDE));
        jobs.push_back([&, x, y] {
            file.image().read({x, y, SIDE, SIDE}, window.data(), window.size());
        });
    }
    const std::vector<double> times = race(jobs, 5);
    const double worst = *std::max_element(times.begin(), times.end());
    std::printf(
        "slowest of 100 windows, once indexed: %.2f ms, 1/%.1f of a whole decode (%.1f ms)\n",
        worst, whole / worst, whole);
}

void orientations(const std::string &sheet, const std::string &scratch) {
    const std::string zero = scratch + "/sheet-0.cit";
    const std::string two = scratch + "/sheet-2.cit";
    store_turned(sheet, zero, 0);
    store_turned(sheet, two, 2);
    const auto times = race(
        {[&] { read_by_rows(sheet); }, [&] { read_by_rows(zero); }, [&] { read_by_rows(two); }});
    std::printf("row by row: orientation 4 %.1f ms, 0 %.1f ms (%.2fx), 2 %.1f ms (%.2fx)\n",
                times[0], times[1], times[1] / times[0], times[2], times[2] / times[0]);
}

void growth(const std::string &sheet, const std::string &scratch, uint32_t orientation,
            uint32_t cache_mib) {
    const std::string small = orientation == UPRIGHT ? sheet : scratch + "/sheet-0.cit";
    const std::string large = scratch + "/tenfold.cit";
    store_repeated(sheet, large, orientation, 10);
    const auto times =
        race({[&] { read_by_rows(small, cache_mib); }, [&] { read_by_rows(large, cache_mib); }}, 5);
    const size_t small_bytes = read_by_rows(small, cache_mib, true);
    const size_t large_bytes = read_by_rows(large, cache_mib, true);
    std::printf("ten times the pixels, row by row, orientation %u, cache of %u MiB: ", orientation,
                cache_mib);
    std::printf("%.1fx the time; holds %.1f MB, from %.1f MB\n", times[1] / times[0],
                large_bytes / 1e6, small_bytes / 1e6);
}

void threads(const std::string &path) {
    Bytes by_one_thread;
    Bytes by_two_threads;
    const auto reading = race({[&] { read_whole(path, by_one_thread, 1); },
                               [&] { read_whole(path, by_two_threads, 2); }});
    if (by_one_thread != by_two_threads) throw std::runtime_error("two threads read other pixels");
    const ingr::File file(path);
    const ingr_image_spec spec = file.image().spec();
    const auto write = [&](size_t count) {
        auto options = ingr::make<ingr_write_options>();
        options.threads = count;
        auto writer = ingr::Writer::to_memory(nullptr, options);
        writer.begin_image(spec);
        writer.write_lines(spec.height, ingr::pixels(by_one_thread.data(), by_one_thread.size()));
        writer.finish();
        return writer;
    };
    const auto writing = race({[&] { write(1); }, [&] { write(2); }});
    if (write(1).bytes() != write(2).bytes())
        throw std::runtime_error("two threads wrote other bytes");
    std::printf("%s on two threads: read %.1f to %.1f ms (%.2fx), write %.1f to %.1f ms (%.2fx)\n",
                file_name(path).c_str(), reading[0], reading[1], reading[0] / reading[1],
                writing[0], writing[1], writing[0] / writing[1]);
}

}  // namespace

int main(int argc, char **argv) {
    if (argc != 3) {
        std::fputs("usage: access WORKLOADS SCRATCH\n", stderr);
        return 2;
    }
    const std::string workloads = argv[1];
    const std::string scratch = argv[2];
    const std::string sheet = workloads + "/sheet.cit";
    windows(sheet);
    orientations(sheet, scratch);
    growth(sheet, scratch, UPRIGHT, 64);
    growth(sheet, scratch, 0, 64);
    growth(sheet, scratch, 0, 256);
    threads(workloads + "/ortho-raw.rgb");
    threads(workloads + "/sheet.tg4");
    threads(workloads + "/ortho.cmp");
}
