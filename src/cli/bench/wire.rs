//! Clients that cost less than the server that they measure.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use bytes::{Buf, Bytes};
use hyper::{Request, Uri};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};
use tokio_rustls::TlsConnector;

use super::mix::Protocol;
use crate::{
    cli::client::{Credentials, with_scheme},
    server::{Stream, tls::client_config},
    settings::{Door, Settings},
};

#[derive(Clone)]
pub struct Target {
    pub protocol: Protocol,
    url: Uri,
    tls: Option<TlsConnector>,
    authorization: Option<String>,
}

pub enum Connection {
    /// With the head of a request up to its length, and a buffer.
    Http1(Box<dyn Stream>, String, Vec<u8>),
    Http2(h2::client::SendRequest<Bytes>, Target),
}

impl Target {
    pub fn new(
        protocol: Protocol,
        given: Option<&str>,
        settings: &Settings,
        credentials: &Credentials,
    ) -> Result<Self> {
        let (door, path) = match protocol {
            Protocol::Grpc => (Door::Grpc, "/gmlc.v1.LocationService/Locate"),
            Protocol::Http => (Door::Http, "/v1/locate"),
            Protocol::Mlp => (Door::Mlp, "/"),
        };
        let scheme = if settings.access.tls_of(door).is_some() { "https" } else { "http" };
        let configured = settings
            .listen
            .iter()
            .find(|(open, _)| *open == door)
            .map(|(_, address)| format!("{scheme}://{address}"));
        let base = given.map(with_scheme).or(configured).with_context(|| {
            format!("the settings have no listen.{}; name the server with --server", door.name())
        })?;
        let url: Uri = format!("{}{path}", base.trim_end_matches('/'))
            .parse()
            .with_context(|| format!("{base} is no URL"))?;
        let tls = (url.scheme_str() == Some("https")).then(|| {
            let mut config = client_config(
                credentials.ca.as_deref(),
                credentials.certificate.as_deref().zip(credentials.key.as_deref()),
            )?;
            config.alpn_protocols =
                vec![if protocol == Protocol::Grpc { "h2" } else { "http/1.1" }.into()];
            anyhow::Ok(TlsConnector::from(Arc::new(config)))
        });
        Ok(Self {
            protocol,
            url,
            tls: tls.transpose()?,
            authorization: credentials.authorization()?,
        })
    }

    /// One connection, as so many handles on it.
    pub async fn connect(&self, streams: u16) -> Result<Vec<Connection>> {
        let host = self.url.host().unwrap_or_default().trim_matches(['[', ']']);
        let port = self.url.port_u16().unwrap_or(if self.tls.is_some() { 443 } else { 80 });
        let tcp = TcpStream::connect((host, port))
            .await
            .with_context(|| format!("cannot reach {host}:{port}; is `gmlc serve` running?"))?;
        tcp.set_nodelay(true)?;
        let stream: Box<dyn Stream> = match &self.tls {
            Some(tls) => Box::new(tls.connect(host.to_owned().try_into()?, tcp).await?),
            None => Box::new(tcp),
        };
        if self.protocol != Protocol::Grpc {
            let authorization = self
                .authorization
                .as_ref()
                .map(|value| format!("Authorization: {value}\r\n"))
                .unwrap_or_default();
            let head = format!(
                "POST {} HTTP/1.1\r\nHost: {host}\r\n{authorization}Content-Length: ",
                self.url.path()
            );
            return Ok(vec![Connection::Http1(stream, head, Vec::new())]);
        }
        let (sender, connection) = h2::client::Builder::new()
            .initial_connection_window_size(1 << 30)
            .handshake(stream)
            .await?;
        tokio::spawn(connection);
        Ok((0..streams).map(|_| Connection::Http2(sender.clone(), self.clone())).collect())
    }
}

impl Connection {
    /// What `judge` makes of the answer, or false for an unsuccessful one.
    pub async fn ask(&mut self, body: &[u8], judge: impl FnOnce(&[u8]) -> bool) -> Result<bool> {
        match self {
            Self::Http1(stream, head, buffer) => {
                stream
                    .write_all(
                        &[
                            head.as_bytes(),
                            itoa::Buffer::new().format(body.len()).as_bytes(),
                            b"\r\n\r\n",
                            body,
                        ]
                        .concat(),
                    )
                    .await?;
                stream.flush().await?;
                buffer.clear();
                loop {
                    buffer.reserve(8192);
                    ensure!(stream.read_buf(buffer).await? > 0, "the server closed the connection");
                    if let Some((status, answer)) = whole_response(buffer)? {
                        return Ok(status == 200 && judge(answer));
                    }
                }
            }
            Self::Http2(sender, target) => {
                std::future::poll_fn(|context| sender.poll_ready(context)).await?;
                let head = Request::post(target.url.clone())
                    .header("content-type", "application/grpc")
                    .header("te", "trailers");
                let (response, mut sending) = sender.send_request(
                    target
                        .authorization
                        .iter()
                        .fold(head, |head, value| head.header("authorization", value))
                        .body(())?,
                    false,
                )?;
                sending.send_data(
                    [&[0][..], &(body.len() as u32).to_be_bytes(), body].concat().into(),
                    true,
                )?;
                let (mut receiving, mut answer) = (response.await?.into_body(), Vec::new());
                while let Some(data) = receiving.data().await.transpose()? {
                    receiving.flow_control().release_capacity(data.remaining())?;
                    answer.extend_from_slice(&data);
                }
                let is_ok = receiving.trailers().await?.is_some_and(|trailers| {
                    trailers.get("grpc-status").is_some_and(|status| status == "0")
                });
                Ok(is_ok && answer.get(5..).is_some_and(judge))
            }
        }
    }
}

fn whole_response(bytes: &[u8]) -> Result<Option<(u16, &[u8])>> {
    let mut headers = [httparse::EMPTY_HEADER; 24];
    let mut response = httparse::Response::new(&mut headers);
    let httparse::Status::Complete(head) = response.parse(bytes)? else { return Ok(None) };
    let length = response
        .headers
        .iter()
        .find(|header| header.name.eq_ignore_ascii_case("content-length"))
        .context("an answer has no Content-Length")?;
    let length: usize = str::from_utf8(length.value)?.trim().parse()?;
    Ok(response.code.zip(bytes[head..].get(..length)))
}
