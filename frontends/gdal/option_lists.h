// The options as `gdalinfo --format` lists them.
#pragma once

namespace ingr_gdal {

constexpr const char *COMMON_OPEN_OPTIONS = R"(
<Option name='IMAGE' type='int' min='1' description='One image of several, counted from 1'/>
<Option name='SALVAGE' type='boolean' default='NO'
  description='Fill what cannot be decoded with background. The SALVAGE metadata domain lists where'/>
<Option name='GEOREF_SOURCES' type='string' default='PAM,INTERNAL,WORLDFILE'
  description='Where to look for georeferencing, in order; WORLDFILE includes TABFILE'/>
<Option name='TEXT_ENCODING' type='string' default='AUTO'
  description='Code page of header text, such as CP1250 or CP852'/>
<Option name='CACHE_MB' type='int' default='64' description='Most decoded pixels to keep'/>
<Option name='MAX_MEMORY_MB' type='int' default='1024' description='Limit on memory for one file'/>
<Option name='MAX_LINE_WIDTH' type='int' default='2097152' description='Limit on pixels in a line'/>
<Option name='MAX_LINE_COUNT' type='int' default='16777216' description='Limit on lines'/>
<Option name='MAX_IMAGE_COUNT' type='int' default='16384' description='Limit on images'/>)";

constexpr const char *INGR_OPEN_OPTIONS = R"(
<Option name='ORIENTATION' type='string-select' default='UPRIGHT'
  description='STORED gives the pixel order of the former driver'>
  <Value>UPRIGHT</Value><Value>STORED</Value></Option>
<Option name='ORIGIN' type='string-select' default='CORNER'
  description='CENTER undoes the half-pixel shift in files that the former driver wrote'>
  <Value>CORNER</Value><Value>CENTER</Value></Option>
<Option name='UNSIGNED' type='boolean' description='Whether types 3 and 4 are unsigned'/>
<Option name='TYPE10_BITS' type='string-select' default='AUTO' description='Sample size of type 10'>
  <Value>AUTO</Value><Value>8</Value><Value>16</Value></Option>
<Option name='PADDED_LINES' type='boolean'
  description='Whether type 28 is padded to a word, and fax tiles at the edge to 32 pixels'/>
<Option name='LINE_HEADERS' type='boolean' description='Whether lines have headers'/>
<Option name='VAX_NUMBERS' type='boolean' description='Whether numbers are VAX and not IEEE'/>
<Option name='COUNTED_STRINGS' type='boolean' description='Whether strings start with their length'/>
<Option name='TYPE26_LENGTH_HIGH' type='boolean'
  description='Whether type 26 has the run length in the high bits'/>
<Option name='JPEG_FACTOR' type='int' description='Quantisation factor to use instead of the stored one'/>
<Option name='INK' type='string-select' default='AUTO'
  description='The colour that bi-level overviews keep. AUTO takes the light one on a mostly dark sheet'>
  <Value>AUTO</Value><Value>DARK</Value><Value>LIGHT</Value></Option>
<Option name='BILEVEL' type='string-select' default='BITS'
  description='GRAY shows a bi-level image as 0 (black) to 255 (white), with true means when scaled down'>
  <Value>BITS</Value><Value>GRAY</Value></Option>
<Option name='JPEG_LEVELS' type='boolean' default='YES'
  description='Decode JPEG at a reduced size for reads that are scaled down'/>
<Option name='IMPLICIT_OVERVIEWS' type='boolean' default='YES'
  description='Give bi-level images without overviews ones that keep thin lines'/>
<Option name='NUM_THREADS' type='string' description='Threads: a number, or ALL_CPUS'/>
<Option name='MAX_TILE_SIZE' type='int' default='16384' description='Limit on the side of a tile'/>
<Option name='MAX_TILE_COUNT' type='int' default='16777216' description='Limit on tiles'/>
<Option name='MAX_OVERVIEW_COUNT' type='int' default='64' description='Limit on overviews'/>
<Option name='MAX_PACKET_COUNT' type='int' default='4096' description='Limit on packets'/>)";

constexpr const char *RLA_OPEN_OPTIONS = R"(
<Option name='FLOAT_ORDER' type='string-select' default='AUTO' description='Byte order of floats'>
  <Value>AUTO</Value><Value>LITTLE</Value><Value>BIG</Value></Option>
<Option name='MAX_BAND_COUNT' type='int' default='256' description='Limit on bands'/>)";

constexpr const char *SCMI_OPEN_OPTIONS = R"(
<Option name='MAX_UNPACKED_MB' type='int' default='128' description='Limit on what a .Z file unpacks to'/>)";

constexpr const char *INGR_CREATION_OPTIONS = R"(<CreationOptionList>
<Option name='TYPE' type='int'
  description='Data type: 1 to 10, 24, 25, 27 to 31, 67 or 69. By default the extension chooses'/>
<Option name='TILED' type='boolean' description='By default YES for .tg4, .t27, .t29 and JPEG'/>
<Option name='BLOCKSIZE' type='int'
  description='Tile size, a multiple of 32. By default 512 if bi-level, else 128'/>
<Option name='OVERVIEWS' type='string' default='NONE' description='NONE, AUTO, or factors such as 2,4,8'/>
<Option name='OVERVIEW_RESAMPLING' type='string-select' default='AUTO'
  description='By default OR if bi-level, SUBSAMPLE with a palette, else AVERAGE'>
  <Value>AUTO</Value><Value alias='NEAREST'>SUBSAMPLE</Value><Value>OR</Value><Value>AVERAGE</Value></Option>
<Option name='INK' type='string-select' default='AUTO'
  description='The colour that bi-level overviews keep. AUTO takes the light one on a mostly dark sheet'>
  <Value>AUTO</Value><Value>DARK</Value><Value>LIGHT</Value></Option>
<Option name='APPEND_SUBDATASET' type='boolean' default='NO' description='Add the image to an existing file'/>
<Option name='TILED_OVERVIEWS' type='boolean' description='By default as the image is'/>
<Option name='RESOLUTION' type='int' description='Scanning resolution in dots per inch'/>
<Option name='ORIENTATION' type='int' min='0' max='7'
  description='Scan line orientation to store. By default 4 (upright), or that of an INGR source'/>
<Option name='JPEG_FACTOR' type='int' min='1' max='65535' default='18'
  description='Scales JPEG quantisation, in per cent: larger is coarser. MicroStation needs 18'/>
<Option name='ONES_AS_INK' type='boolean' default='NO'
  description='Exchange 0 and 1 of a bi-level source in which 1 is the lighter, as MicroStation needs'/>
<Option name='LINE_HEADERS' type='boolean' description='By default YES for type 9 only'/>
<Option name='COLOR_TABLE' type='string-select' default='AUTO' description='By default IGDS, up to 256 colours'>
  <Value>AUTO</Value><Value>IGDS</Value><Value>ENVIRON_V</Value></Option>
<Option name='NUM_THREADS' type='string' description='Threads: a number, or ALL_CPUS'/>
<Option name='TEXT_ENCODING' type='string' description='Code page for header text, such as CP1250'/>
</CreationOptionList>)";

constexpr const char *RLA_CREATION_OPTIONS = R"(<CreationOptionList>
<Option name='APPEND_SUBDATASET' type='boolean' default='NO' description='Add the image to an existing file'/>
<Option name='TEXT_ENCODING' type='string' description='Code page for header text, such as CP1250'/>
</CreationOptionList>)";

constexpr const char *IMG_CREATION_OPTIONS = R"(<CreationOptionList>
<Option name='TEXT_ENCODING' type='string' description='Code page for header text, such as CP1250'/>
</CreationOptionList>)";

}  // namespace ingr_gdal
