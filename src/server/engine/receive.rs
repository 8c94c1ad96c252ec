//! The path of every AML message, whichever way it came.

use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use jiff::Timestamp;
use metrics::counter;
use sha2::{Digest, Sha256};
use strum::IntoStaticStr;

use super::Engine;
use crate::{
    formats::aml::{self, AmlError, Packing},
    identity::{Caller, Country, Msisdn},
    store::{AmlMessage, Shared, Visit},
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
        // A roamer's handset may give its number in its own country's form.
        let home = message.details.home_mcc.as_deref().or(message.details.imsi.as_deref());
        let is_home = |country: &Country| {
            from.is_some() || home.is_none_or(|home| home.starts_with(country.mcc()))
        };
        let countries: Vec<Country> =
            self.policy.networks.countries().iter().copied().filter(is_home).collect();
        let msisdn = from
            .or(message.details.msisdn.as_deref())
            .and_then(|number| Msisdn::parse(number, &countries));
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

    /// Runs for ever. A message and its call miss each other if they reach different replicas while
    /// the shared store is down, so afterwards each replica offers its messages again.
    pub(in crate::server) async fn join_after_outages(&self, shared: &Shared) {
        loop {
            shared.disturbed.notified().await;
            // The other replicas take a moment to write their calls again.
            for pause_s in [1, 4] {
                tokio::time::sleep(Duration::from_secs(pause_s)).await;
                for message in
                    self.calls.waiting_messages().into_iter().take_while(|_| shared.is_up())
                {
                    self.after_join(
                        self.calls.offer(message, &mut Visit::at(Timestamp::now())).await.1,
                    );
                }
            }
        }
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
