//! What MapInfo's numbers for units, ellipsoids, datums and projections stand for: the usual ones.

pub struct Unit {
    pub number: u32,
    pub abbreviation: &'static str,
    pub name: &'static str,
    pub metres: f64,
}

const fn unit(number: u32, abbreviation: &'static str, name: &'static str, metres: f64) -> Unit {
    Unit { number, abbreviation, name, metres }
}

pub const UNITS: &[Unit] = &[
    unit(0, "mi", "Statute mile", 1609.344),
    unit(1, "km", "kilometre", 1000.0),
    unit(2, "in", "inch", 0.0254),
    unit(3, "ft", "foot", 0.3048),
    unit(4, "yd", "yard", 0.9144),
    unit(5, "mm", "millimetre", 0.001),
    unit(6, "cm", "centimetre", 0.01),
    unit(7, "m", "metre", 1.0),
    unit(8, "survey ft", "US survey foot", 1200.0 / 3937.0),
    unit(9, "nmi", "nautical mile", 1852.0),
];

pub struct Ellipsoid {
    pub number: u32,
    pub name: &'static str,
    pub radius: f64,
    pub inverse_flattening: f64,
}

const fn ellipsoid(
    number: u32,
    name: &'static str,
    radius: f64,
    inverse_flattening: f64,
) -> Ellipsoid {
    Ellipsoid { number, name, radius, inverse_flattening }
}

pub const ELLIPSOIDS: &[Ellipsoid] = &[
    ellipsoid(0, "GRS 1980", 6378137.0, 298.257222101),
    ellipsoid(1, "WGS 72", 6378135.0, 298.26),
    ellipsoid(2, "Australian National Spheroid", 6378160.0, 298.25),
    ellipsoid(3, "Krassowsky 1940", 6378245.0, 298.3),
    ellipsoid(4, "International 1924", 6378388.0, 297.0),
    ellipsoid(5, "Hayford", 6378388.0, 297.0),
    ellipsoid(6, "Clarke 1880 (RGS)", 6378249.145, 293.465),
    ellipsoid(7, "Clarke 1866", 6378206.4, 294.978698213898),
    ellipsoid(9, "Airy 1830", 6377563.396, 299.3249646),
    ellipsoid(10, "Bessel 1841", 6377397.155, 299.1528128),
    ellipsoid(13, "Airy Modified 1849", 6377340.189, 299.3249646),
    ellipsoid(21, "GRS 1967", 6378160.0, 298.247167427),
    ellipsoid(24, "GRS 1967 Modified", 6378160.0, 298.25),
    ellipsoid(28, "WGS 84", 6378137.0, 298.257223563),
    ellipsoid(30, "Clarke 1880 (IGN)", 6378249.2, 293.466021293627),
    ellipsoid(51, "Average Terrestrial System 1977", 6378135.0, 298.257),
];

pub struct Datum {
    pub number: u32,
    /// As GDAL spells it.
    pub name: &'static str,
    pub ellipsoid: u32,
    /// EPSG's geographic system on it, if there is one in degrees.
    pub code: Option<u32>,
}

const fn datum(number: u32, name: &'static str, ellipsoid: u32, code: Option<u32>) -> Datum {
    Datum { number, name, ellipsoid, code }
}

pub const DATUMS: &[Datum] = &[
    datum(0, "Not_specified_based_on_WGS_84_ellipsoid", 28, Some(4030)),
    datum(12, "Australian_Geodetic_Datum_1966", 2, Some(4202)),
    datum(13, "Australian_Geodetic_Datum_1984", 2, Some(4203)),
    datum(28, "European_Datum_1950", 4, Some(4230)),
    datum(31, "New_Zealand_Geodetic_Datum_1949", 4, Some(4272)),
    datum(33, "Not_specified_based_on_GRS_1980_ellipsoid", 0, Some(4019)),
    datum(42, "TM65", 13, Some(4299)),
    datum(62, "North_American_Datum_1927", 7, Some(4267)),
    datum(74, "North_American_Datum_1983", 0, Some(4269)),
    datum(79, "Ordnance_Survey_of_Great_Britain_1936", 9, Some(4277)),
    datum(87, "Monte_Mario", 4, Some(4265)),
    datum(92, "South_American_Datum_1969", 24, Some(4618)),
    datum(97, "Tokyo", 10, Some(4301)),
    datum(103, "World_Geodetic_System_1972", 1, Some(4322)),
    datum(104, "WGS_1984", 28, Some(4326)),
    datum(107, "Nouvelle_Triangulation_Francaise", 30, Some(4275)),
    datum(108, "European_Datum_1987", 4, Some(4231)),
    datum(109, "Amersfoort", 10, Some(4289)),
    datum(112, "Rikets_koordinatsystem_1990", 10, Some(4124)),
    datum(115, "European_Terrestrial_Reference_System_1989", 0, Some(4258)),
    datum(116, "Geocentric_Datum_of_Australia_1994", 0, Some(4283)),
    datum(117, "New_Zealand_Geodetic_Datum_2000", 0, Some(4167)),
    datum(150, "Hartebeesthoek94", 28, Some(4148)),
    datum(151, "Average_Terrestrial_System_1977", 51, Some(4122)),
    datum(152, "Japanese_Geodetic_Datum_2000", 0, Some(4612)),
    datum(153, "Greek_Geodetic_Reference_System_1987", 0, Some(4121)),
    datum(154, "Beijing_1954", 3, Some(4214)),
    datum(158, "CH1903+", 10, Some(4150)),
    datum(1000, "Deutsches_Hauptdreiecksnetz", 10, Some(4314)),
    datum(1001, "Pulkovo_1942", 3, Some(4284)),
    datum(1002, "Nouvelle_Triangulation_Francaise_Paris", 30, None),
    datum(1003, "CH1903", 10, Some(4149)),
    datum(1004, "Hungarian_Datum_1972", 21, Some(4237)),
    datum(1006, "Australian_Geodetic_Datum_1984", 2, Some(4203)),
    datum(1010, "New_Zealand_Geodetic_Datum_1949", 4, Some(4272)),
    datum(1011, "Rikets_koordinatsystem_1990", 10, Some(4124)),
    datum(1016, "Kartastokoordinaattijarjestelma_1966", 4, Some(4123)),
    datum(1019, "Reseau_National_Belge_1972", 4, Some(4313)),
    datum(1028, "Geocentric_Datum_of_Australia_2020", 0, Some(7844)),
];

pub struct Projection {
    pub number: u32,
    pub name: &'static str,
    /// In the clause's order.
    pub parameters: &'static [&'static str],
    /// Parameters that WKT needs, and that the clause leaves out because they never vary.
    pub fixed: &'static [FixedParameter],
}

pub struct FixedParameter {
    pub name: &'static str,
    pub value: f64,
}

const fn fixed(name: &'static str, value: f64) -> FixedParameter {
    FixedParameter { name, value }
}

const fn projection(
    number: u32,
    name: &'static str,
    parameters: &'static [&'static str],
) -> Projection {
    Projection { number, name, parameters, fixed: &[] }
}

const MERIDIAN: &str = "central_meridian";
const LATITUDE: &str = "latitude_of_origin";
const CENTER_X: &str = "longitude_of_center";
const CENTER_Y: &str = "latitude_of_center";
const PARALLEL_1: &str = "standard_parallel_1";
const PARALLEL_2: &str = "standard_parallel_2";
const SCALE: &str = "scale_factor";
const EAST: &str = "false_easting";
const NORTH: &str = "false_northing";

const PLAIN: &[&str] = &[MERIDIAN, LATITUDE, EAST, NORTH];
const SCALED: &[&str] = &[MERIDIAN, LATITUDE, SCALE, EAST, NORTH];
const CONIC: &[&str] = &[MERIDIAN, LATITUDE, PARALLEL_1, PARALLEL_2, EAST, NORTH];
const CENTERED_CONIC: &[&str] = &[CENTER_X, CENTER_Y, PARALLEL_1, PARALLEL_2, EAST, NORTH];

pub const PROJECTIONS: &[Projection] = &[
    projection(3, "Lambert_Conformal_Conic_2SP", CONIC),
    projection(6, "Equidistant_Conic", CENTERED_CONIC),
    projection(8, "Transverse_Mercator", SCALED),
    projection(9, "Albers_Conic_Equal_Area", CENTERED_CONIC),
    Projection {
        fixed: &[fixed(SCALE, 1.0), fixed(EAST, 0.0), fixed(NORTH, 0.0)],
        ..projection(10, "Mercator_1SP", &[MERIDIAN])
    },
    projection(18, "New_Zealand_Map_Grid", PLAIN),
    projection(19, "Lambert_Conformal_Conic_2SP_Belgium", CONIC),
    projection(20, "Stereographic", SCALED),
    projection(24, "Transverse_Mercator", SCALED),
    Projection {
        fixed: &[fixed("azimuth", 90.0), fixed("rectified_grid_angle", 90.0), fixed(SCALE, 1.0)],
        ..projection(
            25,
            "Hotine_Oblique_Mercator_Azimuth_Center",
            &[CENTER_X, CENTER_Y, EAST, NORTH],
        )
    },
    Projection {
        fixed: &[fixed(EAST, 0.0), fixed(NORTH, 0.0)],
        ..projection(26, "Mercator_2SP", &[MERIDIAN, PARALLEL_1])
    },
    projection(27, "Polyconic", PLAIN),
    projection(30, "Cassini_Soldner", PLAIN),
    projection(31, "Oblique_Stereographic", SCALED),
];
