use std::{io::Write, path::PathBuf, sync::Arc};

use anyhow::{Context, Result};
use arc_swap::ArcSwap;
use jiff::Timestamp;

use super::{
    cells::import,
    client::{Remote, reply},
    text, write_json,
};
use crate::{
    server::{
        Engine,
        api::{
            self,
            proto::{self, location_service_client::LocationServiceClient},
        },
    },
    settings::{Door, Settings},
    store::{Generation, Guard},
};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  gmlc locate --config gmlc.toml --plmn 26801 --rat lte --cell 256257 --ta 9\n  \
                        gmlc locate --header 'P-Access-Network-Info: 3GPP-E-UTRAN;utran-cell-id-3gpp=268010065003E901'"
)]
pub struct Args {
    #[command(flatten)]
    remote: Remote,
    /// Answer from these settings and their files, with no server
    #[arg(long, short, value_name = "FILE", conflicts_with = "server")]
    config: Option<PathBuf>,
    /// A service URN or dialled digits
    #[arg(long, default_value = "112")]
    service: String,
    /// The cell's network, such as 26801
    #[arg(long, requires = "cell")]
    plmn: Option<String>,
    /// The cell's radio: gsm, umts, lte or nr
    #[arg(long, requires = "cell", value_parser = rat)]
    rat: Option<proto::Rat>,
    /// The cell's LAC or TAC
    #[arg(long, requires = "cell")]
    area: Option<u32>,
    /// The cell's whole id, in decimal
    #[arg(long, aliases = ["cell-id", "id"], requires_all = ["plmn", "rat"], value_name = "ID")]
    cell: Option<u64>,
    /// The timing advance
    #[arg(long, allow_negative_numbers = true, value_name = "STEPS")]
    ta: Option<i64>,
    /// Its unit, if not the radio's own: nr-15-khz, nr-30-khz, nr-60-khz, nr-120-khz or ecid
    #[arg(long, requires = "ta", value_parser = unit, value_name = "UNIT")]
    ta_unit: Option<proto::TimingAdvanceUnit>,
    /// The call comes over Wi-Fi
    #[arg(long)]
    wifi: bool,
    #[arg(long, default_value = "", hide_default_value = true)]
    msisdn: String,
    #[arg(long, default_value = "", hide_default_value = true)]
    imsi: String,
    #[arg(long, default_value = "", hide_default_value = true)]
    imei: String,
    /// The caller has no SIM, or one that was not authenticated
    #[arg(long)]
    unauthenticated: bool,
    /// A header of the INVITE. It can be repeated
    #[arg(long, short = 'H', value_name = "NAME: VALUE", value_parser = header)]
    header: Vec<proto::SipHeader>,
    /// Print the answer as the HTTP API gives it
    #[arg(long)]
    json: bool,
}

fn rat(text: &str) -> Result<proto::Rat, &'static str> {
    proto::Rat::from_str_name(&format!("RAT_{}", text.to_uppercase()))
        .ok_or("must be gsm, umts, lte or nr")
}

fn unit(text: &str) -> Result<proto::TimingAdvanceUnit, &'static str> {
    proto::TimingAdvanceUnit::from_str_name(&format!(
        "TIMING_ADVANCE_UNIT_{}",
        text.to_uppercase().replace('-', "_")
    ))
    .ok_or("is no unit; see --help")
}

fn header(text: &str) -> Result<proto::SipHeader, &'static str> {
    text.split_once(':')
        .map(|(name, value)| proto::SipHeader { name: name.into(), value: value.trim().into() })
        .ok_or("needs a colon after the name")
}

/// An engine on the sources as they are now. The catalogue belongs to the server.
fn offline(settings: &Settings) -> Result<Engine> {
    let (table, report) = import(&settings.cells);
    Guard::LENIENT.check_report(&report, table.len()).context("the cells cannot be read")?;
    Ok(Engine::new(
        settings,
        Arc::new(ArcSwap::from_pointee(Generation::new(table, &report, Timestamp::now()))),
    ))
}

pub async fn run(args: Args, out: &mut dyn Write) -> Result<()> {
    let request = proto::LocateRequest {
        service: args.service,
        caller: Some(proto::Caller {
            msisdn: args.msisdn,
            imsi: args.imsi,
            imei: args.imei,
            unauthenticated: args.unauthenticated,
        }),
        cell: args.cell.map(|id| proto::CellId {
            plmn: args.plmn.unwrap_or_default(),
            rat: args.rat.unwrap_or_default().into(),
            area: args.area,
            id,
            sac: false,
        }),
        wifi: args.wifi,
        timing_advance: args.ta.map(|value| proto::TimingAdvance {
            value,
            unit: args.ta_unit.unwrap_or_default().into(),
        }),
        sip_headers: args.header,
        ..Default::default()
    };
    let answer = match args.config {
        Some(path) => api::locate(&offline(&Settings::load(&path)?)?, Door::Grpc, &request).await,
        None => {
            reply(LocationServiceClient::new(args.remote.connect().await?).locate(request).await)?
        }
    };
    if args.json {
        return write_json(out, &answer);
    }
    text::answer(out, &answer)?;
    Ok(text::document(out, &answer)?)
}
