/* The GeoTIFF view and side files. GDAL reads the view in tests/python/vsi. */
#include "support.h"

TEST(a_view_reads_the_same_in_any_pieces_and_outlives_its_file) {
    const Opened opened = open_picture(BYTE_RGB, UNTILED);
    ingr_geotiff *view;
    uint64_t length;
    size_t count;
    OK(ingr_geotiff_open(opened.image, NULL, &view));
    ingr_close(opened.file);
    OK(ingr_geotiff_get_length(view, &length));
    uint8_t *whole = malloc(length + 9);
    uint8_t piece[7001];
    OK(ingr_geotiff_read(view, 0, whole, length + 9, &count));
    CHECK(count == length && memcmp(whole, "II*", 4) == 0);
    for (uint64_t offset = 0; offset < length; offset += count) {
        OK(ingr_geotiff_read(view, offset, piece, sizeof piece, &count));
        CHECK(count > 0 && memcmp(piece, whole + offset, count) == 0);
    }
    OK(ingr_geotiff_read(view, UINT64_MAX, piece, sizeof piece, &count));
    CHECK(count == 0);
    FAILS(USAGE, ingr_geotiff_read(NULL, 0, piece, sizeof piece, &count));
    free(whole);
    ingr_geotiff_close(view);
}

TEST(side_files_are_ranked) {
    const Opened opened = open_picture(GROUP4, UNTILED);
    FILE *world = fopen("a.WLD", "wb");
    CHECK(fputs("2 0 0 -2 1001 4999", world) >= 0 && fclose(world) == 0);
    const uint32_t sources[] = {INGR_GEOREF_WORLD_FILE, INGR_GEOREF_HEADER};
    const ingr_georef_options options = {
        .size = sizeof options, .sources = sources, .source_count = 2};
    const ingr_georeferencing *found;
    OK(ingr_find_georeferencing(opened.image, &options, &found));
    CHECK(found->source == INGR_GEOREF_WORLD_FILE && found->geotransform[3] == 5000 &&
          found->file && !found->crs);
    ingr_georeferencing_close(found);
    ingr_close(opened.file);
}
