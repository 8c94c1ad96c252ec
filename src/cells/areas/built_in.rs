//! The area data of cell-db/areas, compiled in and indexed on first use.

use std::{
    collections::{HashMap, HashSet},
    sync::LazyLock,
};

use geojson::FeatureCollection;
use rstar::{RTree, primitives::GeomWithData};

use super::{Area, AreaCode, AreaSource, Outline, boundaries::Boundaries};
use crate::{
    cells::fold_name,
    geometry::Position,
    identity::{Country, Msisdn, is_digits},
};

const BUILT_IN: &str = "the built-in area data is well formed";

/// Every part of Portugal with a mast is this close to a listed place. Corvo is 23 km from one.
const FARTHEST_PLACE_M: f64 = 30_000.0;

/// Municipalities that share a name, and so are told apart by the site's position.
const NAMESAKES: [(&str, &[u16]); 2] = [("lagoa", &[806, 4201]), ("calheta", &[3101, 4501])];

macro_rules! records {
    ($file:literal) => {
        csv::Reader::from_reader(&include_bytes!(concat!("../../../cell-db/areas/", $file))[..])
            .into_records()
            .map(|record| record.expect(BUILT_IN))
    };
}

fn code(digits: &str) -> AreaCode {
    AreaCode::new(digits).expect(BUILT_IN)
}

type Town = (String, Position, AreaCode);

struct Portugal {
    towns: Vec<Town>,
    codes: HashSet<AreaCode>,
    by_dico: HashMap<u16, AreaCode>,
    by_name: HashMap<String, AreaCode>,
    places: RTree<GeomWithData<[f64; 3], AreaCode>>,
}

static PORTUGAL: LazyLock<Portugal> = LazyLock::new(|| {
    let dico = |digits: &str| digits.parse::<u16>().expect(BUILT_IN);
    let municipalities: Vec<_> = records!("pt-municipality-ranges.csv").collect();
    let by_dico: HashMap<_, _> =
        municipalities.iter().map(|row| (dico(&row[0]), code(&row[3]))).collect();
    let towns = records!("pt-places.csv").map(|row| {
        let position =
            Position::new(row[1].parse().expect(BUILT_IN), row[2].parse().expect(BUILT_IN));
        (row[0].to_owned(), position.expect(BUILT_IN), by_dico[&dico(&row[3])])
    });
    let towns: Vec<Town> = towns.collect();
    let places =
        towns.iter().map(|(_, position, code)| GeomWithData::new(position.cartesian(), *code));
    Portugal {
        codes: records!("pt-areas.csv")
            .flat_map(|row| row[3].split(' ').map(code).collect::<Vec<_>>())
            .collect(),
        by_name: municipalities.iter().map(|row| (fold_name(&row[1]), code(&row[3]))).collect(),
        places: RTree::bulk_load(places.collect()),
        by_dico,
        towns,
    }
});

/// Each district is named after a comune that lies in it.
static ITALIAN_DISTRICTS: LazyLock<HashMap<String, AreaCode>> = LazyLock::new(|| {
    records!("it-districts.csv").map(|row| (fold_name(&row[1]), code(&row[0]))).collect()
});

static ITALIAN_CODES: LazyLock<HashSet<AreaCode>> =
    LazyLock::new(|| records!("it-districts.csv").map(|row| code(&row[0])).collect());

static ITALIAN_MAP: LazyLock<Boundaries> =
    LazyLock::new(|| Boundaries::new(italian_outlines().iter()));

/// Portugal's map is the nearest of these.
pub fn portuguese_places() -> &'static [Town] {
    &PORTUGAL.towns
}

pub fn italian_outlines() -> Vec<Outline> {
    let districts: FeatureCollection =
        serde_json::from_str(include_str!("../../../cell-db/areas/it-districts.geojson"))
            .expect(BUILT_IN);
    let outlines = districts.features.iter().flat_map(|district| {
        let code =
            code(district.property("prefix").and_then(|prefix| prefix.as_str()).expect(BUILT_IN));
        let polygons = Outline::polygons(district.geometry.as_ref().expect(BUILT_IN));
        polygons.into_iter().map(move |polygon| Outline { country: Country::Italy, code, polygon })
    });
    outlines.collect()
}

pub fn codes(country: Country) -> &'static HashSet<AreaCode> {
    match country {
        Country::Portugal => &PORTUGAL.codes,
        Country::Italy => &ITALIAN_CODES,
    }
}

pub fn area_at(country: Country, position: Position) -> Option<Area> {
    match country {
        Country::Portugal => {
            let (place, squared) =
                PORTUGAL.places.nearest_neighbor_with_distance_2(position.cartesian())?;
            (squared.sqrt() <= FARTHEST_PLACE_M)
                .then_some(Area { code: place.data, source: AreaSource::BuiltInApproximate })
        }
        Country::Italy => {
            Some(Area { code: ITALIAN_MAP.at(position)?, source: AreaSource::BuiltIn })
        }
    }
}

/// The area of a Portuguese municipality, by its name, its DICO code or a parish's DICOFRE code;
/// or of an Italian comune that gives its name to a district.
pub fn municipality_area(
    country: Country,
    municipality: &str,
    site: Option<Position>,
) -> Option<AreaCode> {
    if country == Country::Portugal && is_digits(municipality) {
        // A spreadsheet drops the leading zero of either code.
        let dico = match municipality.len() {
            3 | 4 => municipality,
            length @ (5 | 6) => &municipality[..length - 2],
            _ => return None,
        };
        return PORTUGAL.by_dico.get(&dico.parse().ok()?).copied();
    }
    // A name may carry its region in brackets.
    let name = fold_name(municipality.split('(').next()?);
    match (country, NAMESAKES.iter().find(|(shared, _)| *shared == name)) {
        (Country::Italy, _) => ITALIAN_DISTRICTS.get(&name).copied(),
        (Country::Portugal, None) => PORTUGAL.by_name.get(&name).copied(),
        (Country::Portugal, Some((_, dicos))) => {
            let mapped = area_at(country, site?)?.code;
            dicos.iter().any(|dico| PORTUGAL.by_dico[dico] == mapped).then_some(mapped)
        }
    }
}

/// The area of a geographic number.
pub fn number_area(number: Msisdn) -> Option<(Country, Area)> {
    let (country, national) = number.reveal_national()?;
    let assigned = |length: usize| {
        AreaCode::parse(country, national.get(..length)?)
            .filter(|code| codes(country).contains(code))
    };
    let code = match country {
        Country::Portugal if national.starts_with('2') => assigned(3),
        // No district's prefix is the start of another's.
        Country::Italy if national.starts_with('0') => (2..=4).find_map(assigned),
        _ => None,
    };
    Some((country, Area { code: code?, source: AreaSource::Number }))
}

/// Whether the position is in a box round the country or one of its archipelagos.
pub fn is_in_country(country: Country, position: Position) -> bool {
    // South, north, west, east.
    let boxes: &[[f64; 4]] = match country {
        Country::Portugal => {
            &[[36.5, 42.4, -10.2, -6.0], [29.8, 33.4, -17.6, -15.6], [36.6, 40.0, -31.6, -24.5]]
        }
        Country::Italy => &[[35.2, 47.3, 6.4, 19.0]],
    };
    boxes.iter().any(|[south, north, west, east]| {
        (south..=north).contains(&&position.lat()) && (west..=east).contains(&&position.lon())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::at;

    #[test]
    fn towns_get_the_area_of_their_landlines() {
        use Country::{Italy, Portugal};
        for (country, position, expected) in [
            (Portugal, at(38.71, -9.14), Some("10")),
            (Portugal, at(41.15, -8.61), Some("20")),
            (Portugal, at(40.21, -8.43), Some("39")),
            (Portugal, at(32.65, -16.91), Some("91")),
            (Portugal, at(39.67, -31.11), Some("92")),
            (Portugal, at(40.42, -3.70), None),
            (Italy, at(41.90, 12.50), Some("06")),
            (Italy, at(46.50, 11.35), Some("0471")),
            // A kilometre off Genoa's harbour, and the open sea.
            (Italy, at(44.385, 8.93), Some("010")),
            (Italy, at(43.90, 8.93), None),
        ] {
            assert_eq!(
                area_at(country, position).map(|area| area.code),
                expected.map(code),
                "{position:?}"
            );
        }
    }

    #[test]
    fn municipalities_are_known_by_name_and_code() {
        for (municipality, site, expected) in [
            ("ÉVORA", None, Some("66")),
            ("evora", None, Some("66")),
            ("0705", None, Some("66")),
            ("705", None, Some("66")),
            ("070501", None, Some("66")),
            ("Lagoa", Some(at(37.13, -8.45)), Some("82")),
            ("Lagoa (Açores)", Some(at(37.75, -25.57)), Some("96")),
            ("Calheta", Some(at(38.60, -28.01)), Some("95")),
            ("Lagoa", None, None),
            ("Atlântida", None, None),
        ] {
            assert_eq!(
                municipality_area(Country::Portugal, municipality, site),
                expected.map(code),
                "{municipality}"
            );
        }
    }
}
