/* print_header FILE: describes each image of a file. */
#include <ingr.h>
#include <stdio.h>

/* Text from a file must not steer the terminal. */
static void print_text(const char *text) {
    for (const unsigned char *byte = (const unsigned char *)text; *byte; byte++) {
        /* In UTF-8, the control characters U+0080 to U+009F take two bytes. */
        const int is_c1 = byte[0] == 0xC2 && byte[1] >= 0x80 && byte[1] < 0xA0;
        if (is_c1) byte++;
        const int is_control = is_c1 || *byte < 0x20 || *byte == 0x7F;
        putchar(is_control ? '?' : *byte);
    }
}

static ingr_status print_image(const ingr_file *file, uint32_t index) {
    const ingr_image *image;
    ingr_image_info info = {.size = sizeof info};
    ingr_level_info level = {.size = sizeof level};
    ingr_status status = ingr_get_image(file, index, &image);
    if (status == INGR_OK) status = ingr_get_image_info(image, &info);
    if (status == INGR_OK) status = ingr_get_level_info(image, 0, INGR_FRAME_UPRIGHT, &level);
    if (status != INGR_OK) return status;

    printf("image %u: %u x %u, %u band(s), %u overview(s), stored %s\n", index, info.width,
           info.height, info.band_count, info.overview_count, info.orientation_name);
    if (level.has_geotransform)
        printf("  top left corner at %.15g, %.15g\n", level.geotransform[0], level.geotransform[3]);
    for (uint32_t i = 0; i < info.field_count; i++) {
        printf("  %s = ", info.fields[i].name);
        print_text(info.fields[i].value);
        putchar('\n');
    }
    return INGR_OK;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: print_header FILE\n", stderr);
        return 2;
    }
    ingr_file *file;
    ingr_file_info info = {.size = sizeof info};
    ingr_status status = ingr_open(argv[1], NULL, &file);
    if (status == INGR_OK) status = ingr_get_file_info(file, &info);
    for (uint32_t i = 0; status == INGR_OK && i < info.image_count; i++)
        status = print_image(file, i);
    if (status != INGR_OK) fprintf(stderr, "%s\n", ingr_last_error());
    ingr_close(file);
    return status != INGR_OK;
}
