//! The path of every AML message, whichever way it came.

use std::sync::Arc;

use bytes::Bytes;
use jiff::Timestamp;
use metrics::counter;
use sha2::{Digest, Sha256};
use strum::IntoStaticStr;

use super::Engine;
use crate::{
    formats::aml::{self, AmlError, Packing},
    identity::{Caller, Msisdn},
    store::{AmlMessage, Visit},
};

pub enum Delivery<'a> {
    Form(&'a [u8]),
    /// `via` is the metric's label.
    Sms {
        via: &'static str,
        from: &'a str,
        user_data: &'a [u8],
    },
}

#[derive(Clone, Copy, PartialEq, IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub enum Receipt {
    Joined,
    Waiting,
    Duplicate,
    /// It has neither a number nor an IMEI.
    Anonymous,
}

impl Engine {
    pub(in crate::server) async fn receive_aml(
        &self,
        delivery: Delivery<'_>,
    ) -> Result<Receipt, AmlError> {
        let transport = if let Delivery::Sms { via, .. } = delivery { via } else { "https" };
        let receipt = match self.read_aml(delivery) {
            Ok(message) => Ok(self.keep_aml(Arc::new(message)).await),
            Err(cause) => Err(cause),
        };
        counter!("gmlc_aml_messages_total", "transport" => transport, "result" => receipt.map_or("unreadable", Into::into)).increment(1);
        receipt
    }

    fn read_aml(&self, delivery: Delivery<'_>) -> Result<AmlMessage, AmlError> {
        let (message, from, original, media_type, content) = match delivery {
            Delivery::Form(body) => (
                aml::read_form(body)?,
                None,
                body,
                "application/x-www-form-urlencoded",
                Sha256::digest(body),
            ),
            Delivery::Sms { from, user_data, .. } => {
                let (text, packing) = aml::unpack(user_data)?;
                let media_type = if packing == Packing::Unpacked && user_data.starts_with(b"A") {
                    "text/plain"
                } else {
                    "application/octet-stream"
                };
                (aml::read_sms(&text)?, Some(from), user_data, media_type, Sha256::digest(&text))
            }
        };
        let msisdn = from
            .or(message.details.msisdn.as_deref())
            .and_then(|number| Msisdn::parse(number, self.policy.networks.countries()));
        let hash = Sha256::new()
            .chain_update(content)
            .chain_update(msisdn.map(Msisdn::reveal).unwrap_or_default())
            .finalize();
        Ok(AmlMessage {
            id: u64::from_be_bytes(*hash.first_chunk().expect("a digest has 32 bytes")),
            received: Timestamp::now(),
            sender: Caller { msisdn, imei: message.imei(), ..Caller::default() }.keys().collect(),
            fix: message.fix,
            original: if self.forwarder.has_endpoints() {
                Bytes::copy_from_slice(original)
            } else {
                Bytes::new()
            },
            media_type: media_type.into(),
            from: from.and(msisdn).map(Msisdn::reveal),
        })
    }

    async fn keep_aml(&self, message: Arc<AmlMessage>) -> Receipt {
        let (is_duplicate, joined) =
            self.calls.receive(Arc::clone(&message), &mut Visit::at(message.received)).await;
        match self.after_join(joined) {
            _ if is_duplicate => Receipt::Duplicate,
            Some(_) => Receipt::Joined,
            None => {
                self.forwarder.send_without_call(&message, &self.audit);
                if message.sender.is_empty() { Receipt::Anonymous } else { Receipt::Waiting }
            }
        }
    }
}
