//! From values to responses.

use super::proto;
use crate::{
    cells::{AreaSource, Cell},
    formats::sip::Action,
    geometry::{ArcBand, Confidence, Position},
    identity::{CellId, Rat},
    locate::{CellSource, Outcome, Warnings},
    server::engine::Located,
};

pub fn answer(
    Located { answer, evidence, changes, body, generation }: Located<'_>,
) -> proto::LocateResponse {
    let (content_id, pidf_lo) =
        body.map(|body| (body.content_id, body.document)).unwrap_or_default();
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
        shape: answer.location.map(|location| shape(location.shape, location.confidence)),
        area_code: answer.area.map(|area| area.code.to_string()).unwrap_or_default(),
        area_source: answer.area.map(|area| area_source(area.source)).unwrap_or_default().into(),
        request_uri: answer
            .routing_number
            .as_ref()
            .map(|number| answer.network.request_uri(number))
            .unwrap_or_default(),
        routing_number: answer.routing_number.unwrap_or_default(),
        radius_class: answer.radius_class.map(|class| format!("{class:02}")).unwrap_or_default(),
        location_code: answer.location_code.unwrap_or_default(),
        calling_number: answer.calling_number.unwrap_or_default(),
        pidf_lo,
        content_id,
        headers: headers.collect(),
        remove_headers: changes.remove.into_iter().map(String::from).collect(),
        contact_instance: changes.contact_instance.unwrap_or_default(),
        warnings: warnings(answer.warnings),
        generation,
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
        shape: Some(shape(cell.sector(), cell.confidence())),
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

fn shape(band: ArcBand, confidence: Option<Confidence>) -> proto::Shape {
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

fn outcome(outcome: Outcome) -> proto::Outcome {
    match outcome {
        Outcome::Arcband => proto::Outcome::Arcband,
        Outcome::Sector => proto::Outcome::Sector,
        Outcome::LastCell => proto::Outcome::LastCell,
        Outcome::Site => proto::Outcome::Site,
        Outcome::Area => proto::Outcome::Area,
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
        AreaSource::Default => proto::AreaSource::Default,
    }
}
