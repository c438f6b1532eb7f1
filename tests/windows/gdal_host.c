/* gdal_host GDAL.DLL NAME...: prints each raster's size and origin, and writes its bytes to N.raw.
 */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <windows.h>

static HMODULE gdal;

/* A function of GDAL, given its result, its name and its parameters. */
#define CALL(result, name, ...) \
    ((result(*)(__VA_ARGS__))(void (*)(void))GetProcAddress(gdal, #name))

/* Each of these returns whether it has succeeded. */

static int save(int number, const void *pixels, size_t length) {
    char path[32];
    sprintf(path, "%d.raw", number);
    FILE *out = fopen(path, "wb");
    return fwrite(pixels, 1, length, out) == length && fclose(out) == 0;
}

static int dump(const char *name, int number) {
    enum { GA_READ_ONLY = 0, GF_READ = 0 };
    void *dataset = CALL(void *, GDALOpen, const char *, int)(name, GA_READ_ONLY);
    if (!dataset) return 0;
    struct _stat64 status;
    if (CALL(int, VSIStatL, const char *, void *)(name, &status) != 0) return 0;
    const int width = CALL(int, GDALGetRasterXSize, void *)(dataset);
    const int height = CALL(int, GDALGetRasterYSize, void *)(dataset);
    const int bands = CALL(int, GDALGetRasterCount, void *)(dataset);
    void *band = CALL(void *, GDALGetRasterBand, void *, int)(dataset, 1);
    const int type = CALL(int, GDALGetRasterDataType, void *)(band);
    const int sample_bytes = CALL(int, GDALGetDataTypeSizeBytes, int)(type);
    const int pixel_bytes = bands * sample_bytes;
    const size_t length = (size_t)width * height * pixel_bytes;
    void *pixels = malloc(length);
    double geotransform[6];
    CALL(int, GDALGetGeoTransform, void *, double *)(dataset, geotransform);
    const int error = CALL(int, GDALDatasetRasterIO, void *, int, int, int, int, int, void *, int,
                           int, int, int, int *, int, int,
                           int)(dataset, GF_READ, 0, 0, width, height, pixels, width, height, type,
                                bands, NULL, pixel_bytes, width * pixel_bytes, sample_bytes);
    if (error) return 0;
    printf("%d x %d at %g %g, %lld bytes\n", width, height, geotransform[0], geotransform[3],
           status.st_size);
    if (!save(number, pixels, length)) return 0;
    free(pixels);
    CALL(void, GDALClose, void *)(dataset);
    return 1;
}

int wmain(int count, wchar_t **arguments) {
    gdal = LoadLibraryExW(arguments[1], NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
    if (!gdal) {
        printf("error %lu in loading GDAL\n", GetLastError());
        return 1;
    }
    CALL(void, GDALAllRegister, void)();
    for (int i = 2; i < count; i++) {
        char name[4096];
        WideCharToMultiByte(CP_UTF8, 0, arguments[i], -1, name, sizeof name, NULL, NULL);
        if (!dump(name, i - 2)) return 1;
    }
    return 0;
}
