//! `cells check` and `cells export`.

use std::{io::Write, path::PathBuf};

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use toml::{Table, Value};

use super::{text, write_json};
use crate::{
    cells::CellTable,
    identity::Country,
    import::{AreaFile, CellSources, Report, export, files_at},
    settings::{self, Settings},
    store::Guard,
};

/// A source's settings, as `[[cells]]` has them.
#[derive(clap::Args)]
pub struct SourceArgs {
    /// Files or folders. Atoll's tables are joined when they are given together
    #[arg(value_name = "FILE", required_unless_present = "config")]
    files: Vec<String>,
    /// Take networks, margins and areas from these settings; with no FILE, their cell sources too
    #[arg(long, short, value_name = "FILE")]
    config: Option<PathBuf>,
    /// For rows with no PLMN, such as 26801
    #[arg(long)]
    plmn: Option<String>,
    /// For rows with no radio: gsm, umts, lte or nr
    #[arg(long)]
    rat: Option<String>,
    /// The coordinate system, such as EPSG:3763
    #[arg(long)]
    crs: Option<String>,
    /// Needed only if it is not UTF-8, UTF-16 or Windows-1252
    #[arg(long)]
    encoding: Option<String>,
    /// The one sheet of a workbook to read
    #[arg(long)]
    sheet: Option<String>,
    /// The length of a gNB id, where NR cells are given as gNB and local id [default: 24]
    #[arg(long, value_name = "BITS")]
    gnb_id_bits: Option<String>,
    /// The column for a field, by name or by number from 1; nothing after = ignores the field
    #[arg(long, alias = "columns", value_name = "FIELD=COLUMN", value_parser = pair)]
    column: Vec<(String, String)>,
    /// Read only rows with this value. Repeat it to allow several
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = pair)]
    filter: Vec<(String, String)>,
    /// For rows that leave the field empty
    #[arg(long, alias = "defaults", value_name = "FIELD=VALUE", value_parser = pair)]
    default: Vec<(String, String)>,
    /// Accept sites outside the country of their PLMN
    #[arg(long)]
    allow_sites_abroad: bool,
    /// Your own area boundaries, in GeoJSON
    #[arg(long, value_name = "FILE")]
    areas: Option<PathBuf>,
    /// Their country: pt or it
    #[arg(long, requires = "areas", default_value = "pt")]
    country: Country,
    /// Their property with the area code or the municipality
    #[arg(long, requires = "areas", default_value = "xy")]
    property: String,
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().into(), value.into()))
        .ok_or("needs an = between the two")
}

fn grouped(pairs: Vec<(String, String)>) -> Value {
    let mut table = Table::new();
    for (name, value) in pairs {
        if let Value::Array(values) = table.entry(name).or_insert(Value::Array(Vec::new())) {
            values.push(value.into());
        }
    }
    table.into()
}

impl SourceArgs {
    fn sources(self) -> Result<(CellSources, Guard)> {
        let settings = self.config.as_deref().map(Settings::load).transpose()?;
        let (mut sources, guard) =
            settings.map(|settings| (settings.cells, settings.catalogue.guard)).unwrap_or_default();
        sources.areas.extend(self.areas.map(|path| AreaFile {
            path,
            country: self.country,
            property: self.property,
        }));
        if !self.files.is_empty() {
            let texts = [
                ("plmn", self.plmn),
                ("rat", self.rat),
                ("crs", self.crs),
                ("encoding", self.encoding),
                ("sheet", self.sheet),
                ("gnb_id_bits", self.gnb_id_bits),
            ];
            let others = [
                ("path", self.files.into()),
                ("columns", grouped(self.column)),
                ("filter", grouped(self.filter)),
                ("defaults", grouped(self.default)),
                ("allow_sites_abroad", self.allow_sites_abroad.into()),
            ];
            let keys = texts
                .into_iter()
                .filter_map(|(key, text)| Some((key, Value::from(text?))))
                .chain(others);
            sources.cells = vec![settings::source_from(
                keys.map(|(key, value)| (key.to_owned(), value)).collect(),
            )?];
        }
        Ok((sources, guard))
    }
}

/// Shows a progress bar if standard error is a terminal.
pub fn import(sources: &CellSources) -> (CellTable, Report) {
    let files = sources
        .cells
        .iter()
        .flat_map(|source| &source.paths)
        .flat_map(|path| files_at(path).unwrap_or_default());
    let bar = ProgressBar::new(
        files.filter_map(|file| file.metadata().ok()).map(|about| about.len()).sum(),
    );
    bar.set_style(
        ProgressStyle::with_template("Reading {wide_bar} {bytes}/{total_bytes}")
            .unwrap_or_else(|_| ProgressStyle::default_bar()),
    );
    let imported = sources.import(&|bytes| bar.inc(bytes));
    bar.finish_and_clear();
    imported
}

#[derive(clap::Args)]
#[command(
    after_help = "It exits with 1 if a table is unreadable, has no cells, or has more than 10% of its rows rejected.\n\n\
                        Examples:\n  gmlc cells check rede.xlsx --plmn 26801\n  gmlc cells check atoll/ --crs EPSG:3763 --rat lte --json"
)]
pub struct CheckArgs {
    #[command(flatten)]
    source: SourceArgs,
    /// Print the report as JSON, with up to 1,000 faults of each kind
    #[arg(long)]
    json: bool,
}

pub fn check(args: CheckArgs, out: &mut dyn Write) -> Result<()> {
    let (sources, guard) = args.source.sources()?;
    let (table, report) = import(&sources);
    if args.json {
        write_json(out, &report)?;
    } else {
        text::report(out, &report)?;
    }
    guard.check_report(&report, table.len()).context("the cells are not fit to use")
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Canonical CSV, which reads back to the same cells
    Csv,
    /// A polygon for each cell
    Geojson,
}

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  gmlc cells export rede.xlsx --plmn 26801 > cells.csv\n  gmlc cells export cells.csv --format geojson > cells.geojson"
)]
pub struct ExportArgs {
    #[command(flatten)]
    source: SourceArgs,
    #[arg(long, value_enum, default_value = "csv")]
    format: Format,
}

pub fn export(args: ExportArgs, out: &mut dyn Write) -> Result<()> {
    let (table, report) = import(&args.source.sources()?.0);
    text::faults(&mut std::io::stderr(), &report)?;
    if table.len() == 0 {
        Guard::LENIENT.check_report(&report, 0).context("there are no cells to export")?;
    }
    match args.format {
        Format::Csv => export::write_csv(table.rows(), out)?,
        Format::Geojson => export::write_geojson(&table, out)?,
    }
    ensure!(!report.has_errors(), "the export is not whole, since a table could not be read");
    Ok(())
}
