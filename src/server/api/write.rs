//! From values to responses.

use jiff::Timestamp;
use prost::Message;

use super::proto;
use crate::{
    cells::{AreaSource, Cell},
    formats::{
        pidf_lo::{Document, Forms},
        sip::{Action, Changes},
    },
    geometry::{ArcBand, Confidence, Position},
    identity::{CellId, Rat},
    locate::{Answer, CellSource, Evidence, Fix, Outcome, Warnings},
    store::{Call, NetworkAnswer, TimedFix},
};

/// All but the PIDF-LO itself.
pub fn answer(
    answer: &Answer<'_>,
    evidence: &Evidence,
    changes: Changes<'_>,
    content_id: String,
    generation: &str,
    now: Timestamp,
) -> proto::LocateResponse {
    let location = answer.location.as_ref();
    let address =
        location.iter().flat_map(|location| &location.address).flat_map(|address| address.parts());
    let fix = evidence.handset.as_ref().and_then(|handset| handset.fix.as_ref());
    let headers = changes.set.into_iter().map(|change| {
        let action = match change.action {
            Action::Replace => proto::HeaderAction::Replace,
            Action::Append => proto::HeaderAction::Append,
            Action::Prepend => proto::HeaderAction::Prepend,
        };
        proto::HeaderChange { name: change.name.into(), value: change.value, action: action.into() }
    });
    proto::LocateResponse {
        outcome: outcome(answer.outcome).into(),
        cell: answer.sighting.map(|sighting| cell_id(sighting.cell)),
        cell_age_s: answer.sighting.filter(|_| evidence.wifi).and_then(|sighting| sighting.age_s),
        cell_source: answer
            .sighting
            .map(|sighting| cell_source(sighting.source))
            .unwrap_or_default()
            .into(),
        shape: location.and_then(|location| Some(shape(location.shape?, location.confidence))),
        area_code: answer.area.map(|area| area.code.to_string()).unwrap_or_default(),
        area_source: answer.area.map(|area| area_source(area.source)).unwrap_or_default().into(),
        request_uri: answer
            .routing_number
            .as_ref()
            .map(|number| answer.network.request_uri(number))
            .unwrap_or_default(),
        routing_number: answer.routing_number.clone().unwrap_or_default(),
        radius_class: answer.radius_class.map(|class| format!("{class:02}")).unwrap_or_default(),
        location_code: answer.location_code.clone().unwrap_or_default(),
        calling_number: answer.calling_number.clone().unwrap_or_default(),
        pidf_lo: String::new(),
        content_id,
        headers: headers.collect(),
        remove_headers: changes.remove.into_iter().map(String::from).collect(),
        contact_instance: changes.contact_instance.unwrap_or_default(),
        warnings: warnings(answer.warnings),
        generation: generation.into(),
        handset: fix
            .map(|fix| handset(fix, location.and_then(|location| location.shape), now, now)),
        address: address
            .map(|(label, text)| proto::AddressPart {
                element: label.element().into(),
                text: text.into(),
            })
            .collect(),
        location_uri: String::new(),
        invite: Vec::new(),
    }
}

/// Names the location URI in Geolocation too.
pub fn add_reference(response: &mut proto::LocateResponse) {
    let value = format!("<{}>", response.location_uri);
    match response.headers.iter_mut().find(|header| header.name == "Geolocation") {
        _ if response.location_uri.is_empty() => {}
        Some(header) => header.value = format!("{value}, {}", header.value),
        None => response.headers.push(proto::HeaderChange {
            name: "Geolocation".into(),
            value,
            action: proto::HeaderAction::Append.into(),
        }),
    }
}

/// The PIDF-LO of the network's location.
pub fn document<'a>(network: &'a NetworkAnswer, entity: &'a str) -> Document<'a> {
    Document {
        entity,
        outcome: network.outcome,
        location: network.location.as_ref(),
        country: network.country,
        time: network.seen,
        handset: None,
        forms: Forms::ALL,
    }
}

fn handset(
    fix: &Fix,
    network: Option<ArcBand>,
    established: Timestamp,
    received: Timestamp,
) -> proto::Handset {
    proto::Handset {
        lat: fix.position.lat(),
        lon: fix.position.lon(),
        radius_m: fix.radius.map(|radius| radius.0),
        confidence_pct: fix.confidence_pct,
        method: fix.method.clone(),
        time: fix.time.map(|time| time.to_string()).unwrap_or_default(),
        consistent: network.map(|shape| fix.agrees_with(shape)),
        source: <&str>::from(fix.transport).into(),
        stale: fix.is_stale(established),
        future: fix.is_from_the_future(received),
        altitude_m: fix.altitude.map(|altitude| altitude.0),
        vertical_accuracy_m: fix.vertical_accuracy.map(|accuracy| accuracy.0),
        floor: fix.floor.clone().unwrap_or_default(),
    }
}

pub fn call(call: &Call, location_uri: Option<String>) -> proto::GetCallResponse {
    let mut network = proto::LocateResponse::decode(&*call.network.encoded).unwrap_or_default();
    network.location_uri = location_uri.unwrap_or_default();
    if !network.content_id.is_empty() {
        network.pidf_lo = document(&call.network, &network.content_id).standalone();
    }
    let shape = call.network.location.as_ref().and_then(|location| location.shape);
    let fix = |timed: &TimedFix| handset(&timed.fix, shape, call.established, timed.received);
    proto::GetCallResponse {
        network: Some(network),
        handset: call.best_fix().map(fix),
        fixes: call.fixes.iter().map(fix).collect(),
        established_at: format!("{:.3}", call.established),
        expires_at: format!("{:.3}", call.expires()),
        ended: call.ended.is_some(),
    }
}

pub fn warnings(warnings: Warnings) -> Vec<proto::Warning> {
    warnings
        .iter()
        .map(|warning| proto::Warning {
            code: warning.code().into(),
            message: warning.message().into(),
        })
        .collect()
}

pub fn found_cell(cell: Cell<'_>, covers: bool, point: Position) -> proto::FoundCell {
    proto::FoundCell {
        cell: Some(cell_id(cell.id())),
        name: cell.name().into(),
        shape: Some(shape(cell.sector(), cell.sector_confidence())),
        covers,
        distance_m: point.distance_to(cell.sector().centre()).0.round(),
        area_code: cell.area().map(|area| area.code.to_string()).unwrap_or_default(),
        radius_estimated: cell.is_radius_estimated(),
    }
}

pub fn cell_id(id: CellId) -> proto::CellId {
    let rat = match id.rat() {
        Rat::Gsm => proto::Rat::Gsm,
        Rat::Umts => proto::Rat::Umts,
        Rat::Lte => proto::Rat::Lte,
        Rat::Nr => proto::Rat::Nr,
    };
    proto::CellId {
        plmn: id.plmn().to_string(),
        rat: rat.into(),
        area: id.area(),
        id: id.id(),
        sac: id.is_sac(),
    }
}

pub fn shape(band: ArcBand, confidence: Option<Confidence>) -> proto::Shape {
    proto::Shape {
        lat: band.centre().lat(),
        lon: band.centre().lon(),
        inner_radius_m: band.inner().0,
        outer_radius_m: band.outer().0,
        start_angle_deg: band.wedge().start().degrees(),
        opening_angle_deg: band.wedge().opening().degrees(),
        confidence_pct: confidence.map(|confidence| confidence.percent().into()),
    }
}

pub fn outcome(outcome: Outcome) -> proto::Outcome {
    match outcome {
        Outcome::Arcband => proto::Outcome::Arcband,
        Outcome::Sector => proto::Outcome::Sector,
        Outcome::LastCell => proto::Outcome::LastCell,
        Outcome::Site => proto::Outcome::Site,
        Outcome::Area => proto::Outcome::Area,
        Outcome::Civic => proto::Outcome::Civic,
        Outcome::Handset => proto::Outcome::Handset,
        Outcome::Unknown => proto::Outcome::Unknown,
    }
}

fn cell_source(source: CellSource) -> proto::CellSource {
    match source {
        CellSource::Request => proto::CellSource::Request,
        CellSource::Network => proto::CellSource::Network,
        CellSource::Handset => proto::CellSource::Handset,
        CellSource::Cache => proto::CellSource::Cache,
    }
}

fn area_source(source: AreaSource) -> proto::AreaSource {
    match source {
        AreaSource::Cell => proto::AreaSource::Cell,
        AreaSource::Boundaries => proto::AreaSource::Boundaries,
        AreaSource::Municipality => proto::AreaSource::Municipality,
        AreaSource::BuiltIn => proto::AreaSource::BuiltIn,
        AreaSource::BuiltInApproximate => proto::AreaSource::BuiltInApproximate,
        AreaSource::Line => proto::AreaSource::Line,
        AreaSource::Number => proto::AreaSource::Number,
        AreaSource::Default => proto::AreaSource::Default,
    }
}
