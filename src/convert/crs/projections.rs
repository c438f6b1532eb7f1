//! GeoTIFF's projection methods, with their names and parameters in GDAL's WKT 1.

/// A parameter's name, the keys under which writers put it, and its value if they do not.
pub struct Parameter {
    pub name: &'static str,
    pub keys: &'static [u16],
    pub default: f64,
}

const fn parameter(name: &'static str, keys: &'static [u16]) -> Parameter {
    Parameter { name, keys, default: 0.0 }
}

pub struct Method {
    pub name: &'static str,
    pub parameters: &'static [Parameter],
}

pub const FIRST_PARALLEL_KEY: u16 = 3078;
/// Those of the natural origin, the false origin and the centre.
const LATITUDE_KEYS: &[u16] = &[3081, 3085, 3089];
/// That of the pole's straight meridian, and then as for the latitude.
const LONGITUDE_KEYS: &[u16] = &[3095, 3080, 3084, 3088];

const LATITUDE: Parameter = parameter("latitude_of_origin", LATITUDE_KEYS);
const LONGITUDE: Parameter = parameter("central_meridian", LONGITUDE_KEYS);
const CENTER_LATITUDE: Parameter = parameter("latitude_of_center", LATITUDE_KEYS);
const CENTER_LONGITUDE: Parameter = parameter("longitude_of_center", LONGITUDE_KEYS);
const PARALLEL_1: Parameter = parameter("standard_parallel_1", &[FIRST_PARALLEL_KEY]);
const PARALLEL_2: Parameter = parameter("standard_parallel_2", &[3079]);
const AZIMUTH: Parameter = parameter("azimuth", &[3094]);
const GRID_ANGLE: Parameter =
    Parameter { default: 90.0, ..parameter("rectified_grid_angle", &[3096]) };
const SCALE: Parameter = Parameter { default: 1.0, ..parameter("scale_factor", &[3092, 3093]) };

/// Every method has these too.
pub const OFFSETS: [Parameter; 2] = [
    parameter("false_easting", &[3082, 3090, 3086]),
    parameter("false_northing", &[3083, 3091, 3087]),
];

/// By the value of ProjCoordTransGeoKey. `has_parallel` tells the two kinds of Mercator apart.
pub fn method(code: u16, has_parallel: bool) -> Option<Method> {
    const ORIGIN: &[Parameter] = &[LATITUDE, LONGITUDE];
    const SCALED: &[Parameter] = &[LATITUDE, LONGITUDE, SCALE];
    const CENTER: &[Parameter] = &[CENTER_LATITUDE, CENTER_LONGITUDE];
    const CONE: &[Parameter] = &[CENTER_LATITUDE, CENTER_LONGITUDE, PARALLEL_1, PARALLEL_2];
    const OBLIQUE: &[Parameter] = &[CENTER_LATITUDE, CENTER_LONGITUDE, AZIMUTH, GRID_ANGLE, SCALE];
    let method = |name, parameters| Some(Method { name, parameters });
    match code {
        1 => method("Transverse_Mercator", SCALED),
        3 => method("Hotine_Oblique_Mercator", OBLIQUE),
        7 if has_parallel => method("Mercator_2SP", &[PARALLEL_1, LONGITUDE]),
        7 => method("Mercator_1SP", SCALED),
        8 => method("Lambert_Conformal_Conic_2SP", &[LATITUDE, LONGITUDE, PARALLEL_1, PARALLEL_2]),
        9 => method("Lambert_Conformal_Conic_1SP", SCALED),
        10 => method("Lambert_Azimuthal_Equal_Area", CENTER),
        11 => method("Albers_Conic_Equal_Area", CONE),
        12 => method("Azimuthal_Equidistant", CENTER),
        13 => method("Equidistant_Conic", CONE),
        14 => method("Stereographic", SCALED),
        15 => method("Polar_Stereographic", SCALED),
        16 => method("Oblique_Stereographic", SCALED),
        17 => method("Equirectangular", &[LATITUDE, LONGITUDE, PARALLEL_1]),
        18 => method("Cassini_Soldner", ORIGIN),
        19 => method("Gnomonic", ORIGIN),
        20 => method("Miller_Cylindrical", CENTER),
        21 => method("Orthographic", ORIGIN),
        22 => method("Polyconic", ORIGIN),
        23 => method("Robinson", &[CENTER_LONGITUDE]),
        24 => method("Sinusoidal", &[CENTER_LONGITUDE]),
        25 => method("VanDerGrinten", &[LONGITUDE]),
        26 => method("New_Zealand_Map_Grid", ORIGIN),
        27 => method("Transverse_Mercator_South_Orientated", SCALED),
        28 => method("Cylindrical_Equal_Area", &[PARALLEL_1, LONGITUDE]),
        9815 => method("Hotine_Oblique_Mercator_Azimuth_Center", OBLIQUE),
        _ => None,
    }
}
