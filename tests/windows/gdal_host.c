/* gdal_host GDAL.DLL NAME...: prints each raster's size and origin, and writes its bytes to N.raw.
 */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <windows.h>

#define CALL(result, name, ...) \
    ((result(*)(__VA_ARGS__))(void (*)(void))GetProcAddress(gdal, #name))

int wmain(int count, wchar_t **arguments) {
    const HMODULE gdal = LoadLibraryExW(arguments[1], NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
    if (!gdal) return printf("error %lu in loading GDAL\n", GetLastError()), 1;
    CALL(void, GDALAllRegister, void)();
    for (int i = 2; i < count; i++) {
        char name[4096];
        WideCharToMultiByte(CP_UTF8, 0, arguments[i], -1, name, sizeof name, NULL, NULL);
        struct _stat64 status;
        void *dataset = CALL(void *, GDALOpen, const char *, int)(name, 0);
        if (!dataset || CALL(int, VSIStatL, const char *, void *)(name, &status)) return 1;
        const int width = CALL(int, GDALGetRasterXSize, void *)(dataset),
                  height = CALL(int, GDALGetRasterYSize, void *)(dataset),
                  bands = CALL(int, GDALGetRasterCount, void *)(dataset);
        void *band = CALL(void *, GDALGetRasterBand, void *, int)(dataset, 1);
        const int type = CALL(int, GDALGetRasterDataType, void *)(band),
                  size = CALL(int, GDALGetDataTypeSizeBytes, int)(type);
        const size_t length = (size_t)width * height * bands * size;
        void *pixels = malloc(length);
        double place[6];
        CALL(int, GDALGetGeoTransform, void *, double *)(dataset, place);
        if (CALL(int, GDALDatasetRasterIO, void *, int, int, int, int, int, void *, int, int, int,
                 int, int *, int, int, int)(dataset, 0, 0, 0, width, height, pixels, width, height,
                                            type, bands, NULL, bands * size, width * bands * size,
                                            size))
            return 1;
        printf("%d x %d at %g %g, %lld bytes\n", width, height, place[0], place[3], status.st_size);
        sprintf(name, "%d.raw", i - 2);
        FILE *out = fopen(name, "wb");
        if (fwrite(pixels, 1, length, out) != length || fclose(out)) return 1;
        free(pixels);
        CALL(void, GDALClose, void *)(dataset);
    }
    return 0;
}
