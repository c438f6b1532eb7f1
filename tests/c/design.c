/* Design files. dev/tools/forge_dgn.py wrote the fixture. */
#include "support.h"

TEST(a_design_file_georeferences_a_raster) {
    ingr_design *design;
    ingr_design_info info = INGR_INIT(ingr_design_info);
    ingr_raster_reference reference = INGR_INIT(ingr_raster_reference);
    OK(ingr_design_open(FIXTURES "/made-up/plan.dgn", NULL, &design));
    OK(ingr_design_get_info(design, &info));
    CHECK(info.reference_count == 1 && info.unknown_count == 1 && info.uors_per_sub == 10 &&
          strcmp(info.sub_name, "cm") == 0);
    OK(ingr_design_get_reference(design, 0, &reference));
    CHECK(reference.raster_class == INGR_CLASS_BILEVEL && reference.foreground[1] == 20 &&
          reference.background_is_transparent);
    CHECK(reference.width == 74000 &&
          strcmp(reference.file_specification, "RASTERS:sheet.cit") == 0);
    FAILS(USAGE, ingr_design_get_reference(design, 1, &reference));

    char path[64];
    const ingr_image_spec spec = spec_of(GROUP4, UNTILED);
    write_file("SHEET.CIT", &spec);
    OK(ingr_design_resolve(design, 0, NULL, 0, path, sizeof path));
    CHECK(!path[0]);
    const ingr_field here = {"RASTERS", "."};
    FAILS(USAGE, ingr_design_resolve(design, 0, &here, 1, path, 3));
    OK(ingr_design_resolve(design, 0, &here, 1, path, sizeof path));

    const Opened sheet = open_file(path, NULL);
    double terms[6];
    double in_uors[6] = {5000, 100, 0, 0, 0, -100};
    OK(ingr_design_get_placement(design, 0, sheet.image, terms));
    CHECK(terms[0] == 1000 && terms[3] == 4000 && terms[1] == 0 && terms[2] > 0);
    OK(ingr_design_to_master_units(design, in_uors));
    CHECK(in_uors[0] == 10 && in_uors[1] == 0.1 && in_uors[3] == -20);
    ingr_close(sheet.file);
    ingr_design_close(design);
    FAILS(NOT_RECOGNIZED, ingr_design_open("SHEET.CIT", NULL, &design));
}
