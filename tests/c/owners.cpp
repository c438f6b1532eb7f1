// The owner types of ingr.hpp.
#include <ingr.hpp>

#include "check.h"

namespace {

const std::vector<uint8_t> RAMP = {1, 2, 3, 4, 5, 6};

void write_ramp(ingr::Writer &writer) {
    auto spec = ingr::make<ingr_image_spec>();
    spec.width = 3;
    spec.height = 2;
    spec.tile_size = 32;
    writer.begin_image(spec);
    writer.write_lines(2, ingr::pixels(RAMP.data(), RAMP.size()));
    writer.finish();
}

}  // namespace

TEST(cpp_writes_copies_and_reads) {
    auto writer = ingr::Writer::to_memory();
    auto copier = ingr::Writer::to_memory("a.rla");
    write_ramp(writer);
    const std::vector<uint8_t> bytes = writer.bytes();
    ingr::File opened(bytes.data(), bytes.size());
    const ingr::File file = std::move(opened);
    CHECK(file.image().read({0, 0, 3, 2}) == RAMP && file.image().read_compressed() == RAMP);
    CHECK(file.image().verify().empty());

    copier.copy_image(file.image());
    copier.finish();
    const std::vector<uint8_t> copied = copier.bytes();
    const ingr::File copy(copied.data(), copied.size());
    CHECK(copy.info().format == INGR_FORMAT_RLA && copy.image().read({0, 0, 3, 2}) == RAMP);
}

TEST(cpp_edits) {
    ingr::Writer writer("a.cot");
    write_ramp(writer);
    const std::vector<uint8_t> reversed(RAMP.rbegin(), RAMP.rend());
    ingr::Editor editor("a.cot");
    editor.set_geotransform(ingr::GeoTransform{7, 2, 0, 9, 0, -2});
    editor.write_tile(0, ingr::pixels(reversed.data(), reversed.size()));
    editor.commit();
    const ingr::File file("a.cot");
    CHECK(file.image().level().geotransform[3] == 9 && file.image().read({0, 0, 3, 2}) == reversed);
}

TEST(cpp_views_as_geotiff) {
    ingr::Writer writer("a.cot");
    write_ramp(writer);
    std::optional<ingr::File> file(std::in_place, "a.cot");
    const ingr::GeoTiff view(file->image());
    file.reset();
    std::vector<uint8_t> tile(256 * 256 + 1);
    CHECK(view.read(0, tile.data(), 4) == 4 && memcmp(tile.data(), "II*", 4) == 0);
    CHECK(view.read(view.length() - 256 * 256, tile.data(), tile.size()) == 256 * 256);
    CHECK(tile[2] == 3 && tile[256] == 4);
}

TEST(cpp_georeferences_by_a_design_file) {
    ingr::Writer writer("sheet.cit");
    auto spec = ingr::make<ingr_image_spec>();
    spec.width = 37;
    spec.height = 1;
    const std::vector<uint8_t> blank(spec.width);
    writer.begin_image(spec);
    writer.write_lines(1, ingr::pixels(blank.data(), blank.size()));
    writer.finish();

    const ingr::Design design(FIXTURES "/made-up/plan.dgn");
    CHECK(design.info().reference_count == 1 && design.reference(0).width == 74000);
    CHECK(!design.resolve(0));
    const ingr::File file(design.resolve(0, {{"RASTERS", "."}}).value());
    const ingr::GeoTransform geotransform = design.placement(0, file.image());
    CHECK(geotransform[0] == 1000 && geotransform[2] == 74 && geotransform[3] == 4000);
    CHECK(design.to_master_units({5000, 100, 0, 0, 0, -100})[1] == 0.1);
}

TEST(cpp_throws_the_status_and_message) {
    try {
        const ingr::File file("absent.cit");
        CHECK(!"opened");
    } catch (const ingr::Error &error) {
        CHECK(error.status() == INGR_ERROR_IO && strstr(error.what(), "absent.cit"));
    }
}
