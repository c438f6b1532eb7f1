/* write_sheet OUT.cit: draws a plan of land parcels, and writes it as a georeferenced scan. */
#include <ingr.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { WIDTH = 2400, HEIGHT = 1600 };

static uint8_t sheet[HEIGHT][WIDTH]; /* 1 is ink */

static ingr_status write_sheet(const char *path) {
    const ingr_field description = {"DESCRIPTION", "A sample plan"};
    /* The name's extension chooses the coding: .cit is Group 4, .tg4 tiled, .rle run lengths. */
    const ingr_image_spec spec = {.size = sizeof spec,
                                  .width = WIDTH,
                                  .height = HEIGHT,
                                  .sample_type = INGR_SAMPLE_BIT,
                                  .dpi = 300,
                                  .has_geotransform = 1,
                                  .geotransform = {500000, 0.25, 0, 4200000, 0, -0.25},
                                  .fields = &description,
                                  .field_count = 1};
    ingr_writer *writer;
    ingr_status status = ingr_writer_open(path, NULL, &writer);
    if (status == INGR_OK) status = ingr_writer_begin_image(writer, &spec);
    /* A scanner would hand over its lines just so, with no need to keep them. */
    for (int y = 0; status == INGR_OK && y < HEIGHT; y++) {
        const ingr_pixels line = {.size = sizeof line, .data = sheet[y], .length = WIDTH};
        status = ingr_writer_write_lines(writer, 1, &line);
    }
    if (status == INGR_OK) status = ingr_writer_finish(writer);
    if (status != INGR_OK) fprintf(stderr, "%s\n", ingr_last_error());
    ingr_writer_close(writer);
    return status;
}

/* The rest only draws. */

typedef struct {
    double x;
    double y;
} Point;

static void draw_line(Point from, Point to, int thickness) {
    const int steps = 1 + (int)hypot(to.x - from.x, to.y - from.y);
    for (int step = 0; step <= steps; step++) {
        const int x = (int)(from.x + (to.x - from.x) * step / steps);
        const int y = (int)(from.y + (to.y - from.y) * step / steps);
        for (int row = 0; row < thickness; row++) memset(&sheet[y + row][x], 1, thickness);
    }
}

/* The point that two digits name, on a grid of `unit` pixels. */
static Point grid_point(const char *digits, Point origin, double unit) {
    return (Point){origin.x + (digits[0] - '0') * unit, origin.y + (digits[1] - '0') * unit};
}

/* Joins points given as pairs of digits. */
static void draw_path(const char *digits, Point origin, double unit, int thickness) {
    for (const char *pair = digits; pair[2]; pair += 2) {
        draw_line(grid_point(pair, origin, unit), grid_point(pair + 2, origin, unit), thickness);
    }
}

static Point corner(double column, double row) {
    return (Point){180 + 165 * column + (12 + 4 * sin(2.1 * column)) * row,
                   190 + 165 * row + 60 * sin(0.45 * column)};
}

/* A block of two rows of parcels, with a house on each of the upper ones. */
static void draw_block(double top) {
    enum { COLUMNS = 11 };
    for (int column = 0; column <= COLUMNS; column++) {
        const int is_edge = column == 0 || column == COLUMNS;
        draw_line(corner(column, top), corner(column, top + 2), is_edge ? 5 : 2);
    }
    for (int column = 0; column < COLUMNS; column++) {
        for (int row = 0; row <= 2; row++) {
            const int is_edge = row != 1;
            draw_line(corner(column, top + row), corner(column + 1, top + row), is_edge ? 5 : 1);
        }
        const char *house = column % 3 == 0 ? "0050540400" : "00606333350500";
        draw_path(house, corner(column + 0.25, top + 0.25), 12, 2);
    }
}

static void draw_frame(void) {
    draw_path("0090", (Point){60, 60}, 253, 8);
    draw_path("0090", (Point){60, 1540}, 253, 8);
    draw_path("0008", (Point){60, 60}, 185, 8);
    draw_path("0008", (Point){2337, 60}, 185, 8);
}

static void draw_north_arrow(void) {
    draw_path("2009274920", (Point){2180, 230}, 20, 5);
    draw_path("06004640", (Point){2196, 130}, 12, 5);
}

static void draw_title(void) {
    const char *const letters[] = {"103020261636", "06004640", "400006464323", "060040430346"};
    for (int i = 0; i < 4; i++) draw_path(letters[i], (Point){1930 + 90 * i, 1410}, 15, 8);
}

static void draw_plan(void) {
    /* Three blocks, with roads between them. */
    for (double top = 0; top < 6; top += 2.4) draw_block(top);
    draw_frame();
    draw_north_arrow();
    draw_title();
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: write_sheet OUT.cit\n", stderr);
        return 2;
    }
    draw_plan();
    return write_sheet(argv[1]) != INGR_OK;
}
