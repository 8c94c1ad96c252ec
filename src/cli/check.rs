use std::{io::Write, path::PathBuf};

use anyhow::{Context, Result};

use super::{cells::import, text};
use crate::settings::Settings;

#[derive(clap::Args)]
pub struct Args {
    /// The settings file. A running server and its catalogue are not touched
    #[arg(long, short, value_name = "FILE", default_value = "gmlc.toml")]
    config: PathBuf,
}

pub fn run(args: Args, out: &mut dyn Write) -> Result<()> {
    let settings = Settings::load(&args.config)?;
    let (table, report) = import(&settings.cells);
    text::report(out, &report)?;
    let is_configured = |plmn| settings.policy.networks.iter().any(|network| network.plmn == plmn);
    let strangers = table.plmns().iter().filter(|plmn| !is_configured(**plmn));
    let strangers = strangers.map(|plmn| {
        format!("cells of {plmn} have no [[network]], so the rules of the first one apply to them")
    });
    for doubt in settings.doubts().into_iter().chain(strangers) {
        writeln!(out, "warning: {doubt}")?;
    }
    settings
        .catalogue
        .guard
        .check_report(&report, table.len())
        .context("the cells are not fit to use")?;
    Ok(writeln!(out, "{} is ready to serve.", args.config.display())?)
}
