//! The operator's own area boundaries, in GeoJSON.

use geo::{Coord, CoordsIter, MapCoords, Polygon};
use geojson::{Feature, GeoJson};
use serde_json::Value;

use super::{AreaFile, Crs, Fault, Problem, Report, table::read_to_string};
use crate::{
    cells::{AreaCode, Outline, is_in_country, municipality_area},
    geometry::Position,
};

const LARGEST_FILE: u64 = 512 << 20;

pub fn read(file: &AreaFile, report: &mut Report) -> Vec<Outline> {
    let table = report.add_table(&file.path, None);
    report.tables[table as usize].format = Some("GeoJSON");
    outlines(file, &mut |fault| report.warn(table, fault)).unwrap_or_else(|fault| {
        report.error(table, fault);
        Vec::new()
    })
}

fn bad(message: String) -> Fault {
    Fault::new(Problem::BadBoundary, message)
}

fn outlines(file: &AreaFile, warn: &mut dyn FnMut(Fault)) -> Result<Vec<Outline>, Fault> {
    let text = read_to_string(&file.path, LARGEST_FILE)?;
    let (features, members) = match serde_json::from_str(&text)
        .map_err(|cause| bad(format!("is not GeoJSON: {cause}")))?
    {
        GeoJson::FeatureCollection(collection) => (collection.features, collection.foreign_members),
        GeoJson::Feature(feature) => (vec![feature], None),
        GeoJson::Geometry(_) => {
            return Err(bad("is a bare geometry; it needs features with properties".into()));
        }
    };
    // GIS tools still write the `crs` member that RFC 7946 dropped.
    let named = members
        .as_ref()
        .and_then(|members| members.get("crs")?.pointer("/properties/name")?.as_str())
        .filter(|name| name.contains("EPSG"));
    let crs = named
        .map(|name| {
            name.rsplit(':')
                .next()
                .unwrap_or_default()
                .parse::<Crs>()
                .map_err(|cause| bad(format!("{name}: {cause}")))
        })
        .transpose()?;

    let shapes: Vec<(String, Vec<Polygon>)> = features
        .iter()
        .map(|feature| (label(feature, &file.property), polygons(feature, crs.as_ref())))
        .collect();
    if shapes.iter().all(|(label, _)| label.is_empty()) {
        let names: Vec<&String> = features
            .iter()
            .take(1)
            .flat_map(|feature| feature.properties_iter().map(|(name, _)| name))
            .collect();
        return Err(bad(format!(
            "has no feature with the property {:?}; set `property` to one of {names:?}",
            file.property
        )));
    }
    let by_code = |label: &str, _: Option<Position>| AreaCode::parse(file.country, label);
    let by_municipality = |label: &str, corner| municipality_area(file.country, label, corner);
    // DICO 0211 without its zero looks like Lisbon's range, so the whole file decides which it is.
    let known = |read: &dyn Fn(&str, Option<Position>) -> Option<AreaCode>| {
        shapes.iter().filter(|(label, _)| read(label, None).is_some()).count()
    };
    let are_codes = known(&by_code) >= known(&by_municipality);

    let mut outlines = Vec::new();
    for (number, (label, polygons)) in (1..).zip(shapes) {
        let corners = || {
            polygons
                .iter()
                .flat_map(Polygon::exterior_coords_iter)
                .map(|corner| Position::new(corner.y, corner.x))
        };
        let inside = corners().flatten().find(|corner| is_in_country(file.country, *corner));
        let code =
            if are_codes { by_code(&label, inside) } else { by_municipality(&label, inside) };
        match code {
            _ if polygons.is_empty() => {
                warn(bad(format!("feature {number} has no polygon, and was skipped")))
            }
            _ if inside.is_none() => {
                return Err(bad(format!(
                    "feature {number} is outside {}; GeoJSON has longitude and then latitude, in degrees",
                    file.country
                )));
            }
            None => warn(bad(format!(
                "feature {number} has {label:?}, which is no area code or municipality of {}, and was skipped",
                file.country
            ))),
            Some(code) => outlines.extend(polygons.into_iter().map(|polygon| Outline {
                country: file.country,
                code,
                polygon,
            })),
        }
    }
    if outlines.is_empty() {
        Err(bad(format!(
            "has no polygon whose {:?} is an area code or a municipality",
            file.property
        )))
    } else {
        Ok(outlines)
    }
}

fn label(feature: &Feature, property: &str) -> String {
    let value = feature.property(property).or_else(|| {
        feature
            .properties_iter()
            .find_map(|(name, value)| name.eq_ignore_ascii_case(property).then_some(value))
    });
    match value {
        Some(Value::String(text)) => text.trim().into(),
        Some(Value::Number(number)) => number.as_f64().unwrap_or_default().to_string(),
        _ => String::new(),
    }
}

fn polygons(feature: &Feature, crs: Option<&Crs>) -> Vec<Polygon> {
    let to_degrees = |corner: Coord| {
        crs.and_then(|crs| crs.to_wgs84(corner.x, corner.y))
            .map_or(corner, |position| Coord { x: position.lon(), y: position.lat() })
    };
    feature
        .geometry
        .iter()
        .flat_map(Outline::polygons)
        .map(|polygon| polygon.map_coords(to_degrees))
        .collect()
}
