//! How commands reach a running server.

use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use tonic::transport::{Channel, Endpoint};

#[derive(clap::Args, Default)]
pub struct Remote {
    /// The server's gRPC listener [default: http://127.0.0.1:50051]
    #[arg(long, value_name = "URL", global = true)]
    pub server: Option<String>,
}

impl Remote {
    pub async fn connect(&self) -> Result<Channel> {
        let given = self.server.as_deref().unwrap_or("http://127.0.0.1:50051");
        let url = if given.contains("://") { given.into() } else { format!("http://{given}") };
        let endpoint =
            Endpoint::from_shared(url).with_context(|| format!("--server {given} is no URL"))?;
        let channel = endpoint.connect_timeout(Duration::from_secs(5)).connect().await;
        channel.map_err(|cause| {
            anyhow!(
                "cannot reach {given}: {}; is `gmlc serve` running, with listen.grpc there?",
                anyhow!(cause).root_cause()
            )
        })
    }
}

/// The reply, or the server's own words for why there is none.
pub fn reply<T>(result: Result<tonic::Response<T>, tonic::Status>) -> Result<T> {
    result.map(tonic::Response::into_inner).map_err(|status| match status.code() {
        tonic::Code::Unimplemented | tonic::Code::Unknown => anyhow!(
            "the server does not speak this API; is --server its gRPC listener? {}",
            status.message()
        ),
        _ => anyhow!("{}", status.message()),
    })
}
