"""Files that Bentley's library ImagePP wrote, with the values that it reads from them."""

import gdal
import imagepp


def test_pixels_corners_and_overviews():
    for row in imagepp.expectations():
        gdal.warnings.clear()
        dataset = gdal.open(f"INGR:{row['page'] + 1}:{row['path']}", IMPLICIT_OVERVIEWS="NO")
        imagepp.assert_reads_rightly(dataset, row)
        assert imagepp.overviews_of(dataset) == row["overviews"], row
        assert not gdal.warnings, row
