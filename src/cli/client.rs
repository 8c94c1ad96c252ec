//! How commands reach a running server.

use std::{
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Context, Result, anyhow};
use tonic::{
    Request, Status,
    metadata::AsciiMetadataValue,
    service::{Interceptor, interceptor::InterceptedService},
    transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity},
};

#[derive(clap::Args, Clone, Default)]
pub struct Credentials {
    /// A file with the client's bearer token [default: the variable GMLC_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// The authority of an https server's certificate, in PEM [default: the system's]
    #[arg(long, value_name = "FILE")]
    pub ca: Option<PathBuf>,
    /// The client's certificate, in PEM
    #[arg(long, value_name = "FILE", requires = "key")]
    pub certificate: Option<PathBuf>,
    /// Its private key
    #[arg(long, value_name = "FILE", requires = "certificate")]
    pub key: Option<PathBuf>,
}

#[derive(clap::Args, Default)]
pub struct Remote {
    /// The server's gRPC listener [default: http://127.0.0.1:50051]
    #[arg(long, value_name = "URL")]
    pub server: Option<String>,
    #[command(flatten)]
    pub credentials: Credentials,
}

#[derive(Clone)]
pub struct Bearer(Option<AsciiMetadataValue>);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        self.0.clone().and_then(|token| request.metadata_mut().insert("authorization", token));
        Ok(request)
    }
}

pub type Connection = InterceptedService<Channel, Bearer>;

fn read(path: &Path) -> Result<String> {
    fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))
}

pub fn with_scheme(address: &str) -> String {
    if address.contains("://") { address.into() } else { format!("http://{address}") }
}

impl Credentials {
    /// The value of an Authorization header.
    pub fn authorization(&self) -> Result<Option<String>> {
        let token =
            self.token_file.as_deref().map(read).transpose()?.or(std::env::var("GMLC_TOKEN").ok());
        Ok(token.map(|token| format!("Bearer {}", token.trim())))
    }

    pub async fn connect(&self, server: &str) -> Result<Connection> {
        let mut endpoint = Endpoint::from_shared(with_scheme(server))
            .with_context(|| format!("--server {server} is no URL"))?;
        if server.starts_with("https:") {
            let mut tls = match &self.ca {
                Some(path) => {
                    ClientTlsConfig::new().ca_certificate(Certificate::from_pem(read(path)?))
                }
                None => ClientTlsConfig::new().with_native_roots(),
            };
            if let Some((certificate, key)) = self.certificate.as_ref().zip(self.key.as_ref()) {
                tls = tls.identity(Identity::from_pem(read(certificate)?, read(key)?));
            }
            endpoint = endpoint.tls_config(tls)?;
        }
        let channel = endpoint.connect_timeout(Duration::from_secs(5)).connect().await;
        let channel = channel.map_err(|cause| {
            anyhow!(
                "cannot reach {server}: {}; is `gmlc serve` running, with listen.grpc there?",
                anyhow!(cause).root_cause()
            )
        })?;
        let token = self
            .authorization()?
            .map(|value| value.parse())
            .transpose()
            .context("the token is not one line of ASCII")?;
        Ok(InterceptedService::new(channel, Bearer(token)))
    }
}

impl Remote {
    pub const DEFAULT: &str = "http://127.0.0.1:50051";

    pub async fn connect(&self) -> Result<Connection> {
        self.credentials.connect(self.server.as_deref().unwrap_or(Self::DEFAULT)).await
    }
}

/// The reply, or the server's own words for why there is none.
pub fn reply<T>(result: Result<tonic::Response<T>, Status>) -> Result<T> {
    result.map(tonic::Response::into_inner).map_err(|status| match status.code() {
        tonic::Code::Unimplemented | tonic::Code::Unknown => anyhow!("the server does not speak this API; is --server its gRPC listener, with https:// if it has TLS? {}", status.message()),
        tonic::Code::Unauthenticated => anyhow!("{}; give --token-file, or --certificate and --key", status.message()),
        _ => anyhow!("{}", status.message()),
    })
}
