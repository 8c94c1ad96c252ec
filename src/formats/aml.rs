//! Advanced Mobile Location (ETSI TS 103 625), and Android's version 2 of its SMS.

mod form;
mod packing;
mod sms;

pub use form::{has_valid_hmac, read as read_form};
use jiff::Timestamp;
pub use packing::{Packing, from_base64, from_hex, unpack};
use serde::Serialize;
pub use sms::read as read_sms;

use super::{abridged, number};
use crate::{
    geometry::{Meters, Position},
    identity::{Imei, is_digits},
    locate::{Fix, Transport},
};

/// No message quotes the input, which is personal.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum AmlError {
    #[error(
        "this is no AML message: a form, for /aml, has v or location_latitude; an SMS, for the text field of /aml/sms, starts with A\"ML="
    )]
    NotAml,
    #[error("the SMS is of a version other than 1 and 2")]
    UnknownVersion,
    #[error("the latitude or the longitude is missing, no number or out of range")]
    BadCoordinate,
    #[error("the message is cut off in its position")]
    Truncated,
}

pub struct Message {
    /// None if the handset found no position.
    pub fix: Option<Fix>,
    pub details: Details,
}

/// What a message says beside its fix, as `gmlc aml decode` prints it.
#[derive(Default, Serialize)]
pub struct Details {
    pub version: Option<String>,
    pub msisdn: Option<String>,
    pub imei: Option<String>,
    /// In an SMS it is partial, and identifies nobody.
    pub imsi: Option<String>,
    pub iccid: Option<String>,
    pub mcc: Option<String>,
    pub mnc: Option<String>,
    pub home_mcc: Option<String>,
    pub home_mnc: Option<String>,
    pub emergency_number: Option<String>,
    /// What set it off: a call or an SMS.
    pub activation: Option<String>,
    pub call_time: Option<Timestamp>,
    pub language: Option<String>,
    pub device_model: Option<String>,
    pub os_version: Option<String>,
    pub bearing_deg: Option<f64>,
    pub speed_m_s: Option<f64>,
    /// For tests of a handset. It is never taken as the fix.
    pub ground_truth: Option<[f64; 2]>,
    /// Whether `ml` is right. Real senders get it wrong, so nothing depends on it.
    pub length_ok: Option<bool>,
}

impl Message {
    /// The IMEI, unless the handset has kept back its serial number.
    pub fn imei(&self) -> Option<Imei> {
        Imei::parse(
            self.details.imei.as_deref().filter(|digits| digits.get(8..14) != Some("000000"))?,
        )
    }
}

/// Names and values in any order. Of two with one name, the first counts.
struct Fields(Vec<(String, String)>);

impl Fields {
    fn new<S: AsRef<str>>(pairs: impl Iterator<Item = (S, S)>) -> Self {
        Self(
            pairs
                .map(|(name, value)| {
                    (name.as_ref().trim().to_ascii_lowercase(), value.as_ref().trim().into())
                })
                .collect(),
        )
    }

    fn has(&self, wanted: &str) -> bool {
        self.0.iter().any(|(name, _)| name == wanted)
    }

    fn get(&self, wanted: &str) -> Option<&str> {
        self.0
            .iter()
            .find(|(name, value)| name == wanted && !value.is_empty())
            .map(|(_, value)| &**value)
    }

    fn text(&self, name: &str) -> Option<String> {
        self.get(name).map(abridged)
    }

    fn number(&self, name: &str) -> Option<f64> {
        number(self.get(name)?)
    }

    /// Senders write zeros for an identifier that they do not know.
    fn identifier(&self, name: &str) -> Option<String> {
        self.text(name)
            .filter(|digits| is_digits(digits) && digits.bytes().any(|digit| digit != b'0'))
    }

    /// An MNC of 00 is a real one if there is an MCC.
    fn network(&self, mcc: &str, mnc: &str) -> (Option<String>, Option<String>) {
        let mcc = self.identifier(mcc);
        let mnc = self.text(mnc).filter(|digits| mcc.is_some() && is_digits(digits));
        (mcc, mnc)
    }
}

fn fix_at(
    lat: Option<&str>,
    lon: Option<&str>,
    transport: Transport,
) -> Result<Option<Fix>, AmlError> {
    if lat.or(lon).is_none() {
        return Ok(None);
    }
    let position = lat
        .and_then(number)
        .zip(lon.and_then(number))
        .and_then(|(lat, lon)| Position::new(lat, lon));
    Ok(Fix::at(position.ok_or(AmlError::BadCoordinate)?, transport))
}

/// An accuracy of 0 means unknown.
fn accuracy(metres: Option<f64>) -> Option<Meters> {
    metres.filter(|metres| *metres > 0.0 && *metres <= 2e7).map(Meters)
}

/// From a letter of an SMS or a word of a form.
fn method(source: Option<&str>) -> String {
    match &*crate::cells::fold_name(source.unwrap_or_default()) {
        "g" | "gps" | "gnss" | "agps" | "agnss" => "gnss",
        "w" | "wifi" => "wifi",
        "c" | "cell" => "cell",
        "f" | "fused" => "fused",
        _ => "unknown",
    }
    .into()
}

fn since_1970(milliseconds: f64) -> Option<Timestamp> {
    Timestamp::from_millisecond(milliseconds as i64).ok().filter(|_| milliseconds > 0.0)
}

#[cfg(test)]
mod tests;
