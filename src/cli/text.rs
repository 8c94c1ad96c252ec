//! Answers and reports as text for people.

use std::{
    collections::BTreeMap,
    fmt::Display,
    io::{self, Write},
};

use crate::{import::Report, server::api::proto};

/// An enum value's name without its prefix, in lower case.
pub fn words(name: &str, prefix: &str) -> String {
    name.trim_start_matches(prefix).to_lowercase().replace('_', " ")
}

pub fn cell(cell: &proto::CellId) -> String {
    let area = cell.area.map(|area| format!("{area}/")).unwrap_or_default();
    format!("{} {} {area}{}", cell.plmn, words(cell.rat().as_str_name(), "RAT_"), cell.id)
}

fn shape(shape: &proto::Shape) -> String {
    let directions = match shape.opening_angle_deg {
        360.0 => "all round".into(),
        opening => format!("{opening}° clockwise from {}°", shape.start_angle_deg),
    };
    let confidence = shape.confidence_pct.map_or("unknown".into(), |percent| format!("{percent}%"));
    format!(
        "{} to {} m from {}, {}; {directions}; confidence {confidence}",
        shape.inner_radius_m, shape.outer_radius_m, shape.lat, shape.lon
    )
}

/// Leaves out a line with nothing to say.
pub fn line(out: &mut dyn Write, label: &str, value: impl Display) -> io::Result<()> {
    // Text from a file must not drive the terminal.
    let value = value.to_string().replace(char::is_control, " ");
    if value.is_empty() { Ok(()) } else { writeln!(out, "  {label:16}{value}") }
}

pub fn answer(out: &mut dyn Write, answer: &proto::LocateResponse) -> io::Result<()> {
    line(out, "outcome", words(answer.outcome().as_str_name(), "OUTCOME_"))?;
    if let Some(id) = &answer.cell {
        let age = answer.cell_age_s.map(|age| format!(", {age} s ago")).unwrap_or_default();
        line(
            out,
            "cell",
            format!(
                "{}, from the {}{age}",
                cell(id),
                words(answer.cell_source().as_str_name(), "CELL_SOURCE_")
            ),
        )?;
    }
    line(out, "shape", answer.shape.as_ref().map(shape).unwrap_or_default())?;
    if !answer.area_code.is_empty() {
        line(
            out,
            "area",
            format!(
                "{} ({})",
                answer.area_code,
                words(answer.area_source().as_str_name(), "AREA_SOURCE_")
            ),
        )?;
    }
    line(
        out,
        "address",
        answer.address.iter().map(|part| &*part.text).collect::<Vec<_>>().join(", "),
    )?;
    if let Some(fix) = &answer.handset {
        let radius = fix.radius_m.map(|radius| format!(", within {radius} m")).unwrap_or_default();
        line(out, "handset", format!("{}, {}{radius}", fix.lat, fix.lon))?;
    }
    line(out, "routing number", &answer.routing_number)?;
    line(out, "location code", &answer.location_code)?;
    line(out, "calling number", &answer.calling_number)?;
    answer
        .headers
        .iter()
        .try_for_each(|header| line(out, "set", format!("{}: {}", header.name, header.value)))?;
    line(out, "remove", answer.remove_headers.join(", "))?;
    line(out, "+sip.instance", &answer.contact_instance)?;
    answer.warnings.iter().try_for_each(|warning| {
        line(out, "warning", format!("{}: {}", warning.code, warning.message))
    })
}

pub fn document(out: &mut dyn Write, answer: &proto::LocateResponse) -> io::Result<()> {
    line(out, "PIDF-LO", &answer.pidf_lo)
}

fn counts(counts: &BTreeMap<&str, u32>) -> String {
    counts.iter().map(|(name, count)| format!("{name} {count}")).collect::<Vec<_>>().join(", ")
}

fn tables_and_rows(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    for table in report.tables.iter().filter(|table| table.format.is_some()) {
        writeln!(
            out,
            "{}{}",
            table.file,
            table.sheet.as_ref().map(|sheet| format!(", sheet {sheet:?}")).unwrap_or_default()
        )?;
        line(
            out,
            "format",
            table
                .format
                .into_iter()
                .chain(table.saved_as.as_deref())
                .collect::<Vec<_>>()
                .join("; "),
        )?;
        table
            .columns
            .iter()
            .try_for_each(|(field, names)| line(out, "column", format!("{field} <- {names}")))?;
        line(out, "not used", table.unused_columns.join(", "))?;
    }
    let rows = report.rows;
    writeln!(out, "Result")?;
    line(
        out,
        "rows",
        format!(
            "{} read, {} skipped, {} rejected, {} repeats merged",
            rows.rows_read, rows.rows_skipped, rows.rows_rejected, report.repeats_merged
        ),
    )
}

pub fn line_report(out: &mut dyn Write, report: &Report, lines: usize) -> io::Result<()> {
    tables_and_rows(out, report)?;
    line(out, "lines", format!("{lines} loaded"))?;
    faults(out, report)
}

pub fn report(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    tables_and_rows(out, report)?;
    line(out, "cells", format!("{} loaded", report.cells))?;
    line(out, "by radio", counts(&report.cells_by_rat))?;
    line(out, "defaults used", counts(&report.defaults_used))?;
    line(out, "area sources", counts(&report.area_sources))?;
    report.notes.iter().try_for_each(|note| line(out, "note", note))?;
    faults(out, report)
}

pub fn faults(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    const OF_EACH_KIND: u32 = 10;
    for kind in report
        .abridged(OF_EACH_KIND)
        .faults
        .chunk_by(|a, b| (a.severity, a.code) == (b.severity, b.code))
    {
        kind.iter().try_for_each(|finding| writeln!(out, "{}: {finding}", finding.severity))?;
        let (code, count) = (kind[0].code, report.fault_counts[&kind[0].code]);
        if kind.len() == OF_EACH_KIND as usize && count > OF_EACH_KIND {
            writeln!(
                out,
                "... {count} in all of the kind {code}; `gmlc cells check --json` lists more"
            )?;
        }
    }
    Ok(())
}
