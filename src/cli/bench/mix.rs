//! The requests of a run, and what a right answer to each has in it.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use memchr::memmem;
use prost::Message;

use crate::{
    cells::CellTable,
    formats::sip::cellular_network_info,
    geometry::Position,
    server::api::proto::{LocateRequest, SipHeader, TimingAdvance},
};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Protocol {
    Grpc,
    Http,
    Mlp,
}

/// Calls as an SBC asks for them, by headers, on all the cells and each from another caller. Of
/// twenty, six have a timing advance, two are on Wi-Fi and one is an eCall.
pub struct Mix {
    /// Each cell as a header names it, and its site.
    cells: Vec<(Box<str>, Position)>,
    first_caller: u64,
    next_call: AtomicU64,
    live_calls: u64,
    is_checked: bool,
}

/// The part of a `LocateResponse` that is checked. Decoding it all would slow the client.
#[derive(prost::Message)]
struct Answer {
    #[prost(message, optional, tag = "4")]
    shape: Option<Centre>,
}

#[derive(prost::Message)]
struct Centre {
    #[prost(double, tag = "1")]
    lat: f64,
    #[prost(double, tag = "2")]
    lon: f64,
}

fn scattered(number: u64) -> u64 {
    number.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 24
}

impl Mix {
    pub fn new(table: &CellTable, live_calls: u64, is_checked: bool) -> Option<Self> {
        let usable = table.iter().filter(|cell| cell.id().area().is_some() && !cell.is_merged());
        let cells: Vec<_> = usable
            .map(|cell| (cellular_network_info(cell.id(), None).into(), cell.sector().centre()))
            .collect();
        (!cells.is_empty()).then(|| Self {
            cells,
            first_caller: rand::random_range(0..100_000_000_000),
            next_call: AtomicU64::new(0),
            live_calls,
            is_checked,
        })
    }

    fn cell(&self, call: u64) -> &(Box<str>, Position) {
        &self.cells[scattered(call) as usize % self.cells.len()]
    }

    fn locate_request(&self, call: u64) -> LocateRequest {
        let (caller, cell) = (self.first_caller + call, &self.cell(call).0);
        let header = |name: &str, value: String| SipHeader { name: name.into(), value };
        let mut sip_headers = vec![
            match call % 20 {
                0 | 1 => {
                    header("Cellular-Network-Info", format!("{cell};cell-info-age={}", call % 600))
                }
                _ => header("P-Access-Network-Info", format!("{cell};network-provided")),
            },
            header("P-Asserted-Identity", format!("<tel:+999{caller:012}>")),
            header(
                "Contact",
                format!(
                    "<sip:ue@192.0.2.1:5060>;+sip.instance=\"<urn:gsma:imei:00{:06}-{:06}-0>\"",
                    caller / 1_000_000,
                    caller % 1_000_000
                ),
            ),
        ];
        sip_headers
            .extend((call % 20 < 2).then(|| header("P-Access-Network-Info", "IEEE-802.11".into())));
        LocateRequest {
            call_id: format!("{caller}@bench.invalid"),
            service: if call % 20 == 2 {
                "urn:service:sos.ecall.automatic"
            } else {
                "urn:service:sos"
            }
            .into(),
            timing_advance: (call % 20 >= 14)
                .then_some(TimingAdvance { value: (call % 13) as i64, unit: 0 }),
            sip_headers,
            ..LocateRequest::default()
        }
    }

    /// The body of a request, and the call that it is about.
    pub fn request(&self, protocol: Protocol, index: u64) -> (Vec<u8>, u64) {
        let call = if protocol == Protocol::Mlp {
            scattered(index) % self.live_calls
        } else {
            self.next_call.fetch_add(1, Relaxed)
        };
        let body = match protocol {
            Protocol::Grpc => self.locate_request(call).encode_to_vec(),
            Protocol::Http => serde_json::to_vec(&self.locate_request(call)).unwrap_or_default(),
            Protocol::Mlp => format!(
                r#"<svc_init ver="3.1.0"><hdr ver="3.0.0"><client><id>bench</id></client></hdr><eme_lir ver="3.1.0"><msids><msid>999{:012}</msid></msids></eme_lir></svc_init>"#,
                self.first_caller + call
            ).into(),
        };
        (body, call)
    }

    /// Whether the answer has the site of the call's cell.
    pub fn is_right(&self, protocol: Protocol, call: u64, answer: &[u8]) -> bool {
        let site = self.cell(call).1;
        let text_after = |mark: &str, end: u8| {
            let rest = &answer[memmem::find(answer, mark.as_bytes())? + mark.len()..];
            str::from_utf8(&rest[..memchr::memchr(end, rest)?]).ok()
        };
        let mlp_latitude = || {
            let parts = text_after("<X>", b'<')?
                .trim_matches(['N', 'S', '-'])
                .split(' ')
                .zip([1.0, 60.0, 3600.0]);
            parts
                .map(|(part, in_a_degree)| Some(part.parse::<f64>().ok()? / in_a_degree))
                .sum::<Option<f64>>()
        };
        match protocol {
            _ if !self.is_checked => true,
            Protocol::Grpc => Answer::decode(answer)
                .ok()
                .and_then(|answer| answer.shape)
                .is_some_and(|centre| (centre.lat, centre.lon) == (site.lat(), site.lon())),
            Protocol::Http => [("\"lat\":", site.lat()), ("\"lon\":", site.lon())].iter().all(
                |(mark, degrees)| {
                    text_after(mark, b',').and_then(|text| text.parse().ok()) == Some(*degrees)
                },
            ),
            Protocol::Mlp => {
                mlp_latitude().is_some_and(|lat| (lat - site.lat().abs()).abs() < 1e-6)
            }
        }
    }
}
