//! Connecting to Redis's primary, directly or by asking Sentinel where it is.

use std::{path::PathBuf, time::Duration};

use anyhow::{Context, Result, bail, ensure};
use redis::{
    AsyncConnectionConfig, Client, ConnectionAddr, ConnectionInfo, TlsCertificates, Value,
    aio::{MultiplexedConnection, PubSub},
};
use tokio::time::timeout;

use crate::identity::Secret;

/// A Redis that takes longer than this over anything is taken to be down.
pub const SLOWEST: Duration = Duration::from_secs(1);

/// It has no `Debug`, since URLs may hold passwords.
#[derive(Clone)]
pub struct RedisSettings {
    /// With Sentinel, its host and port are not used.
    pub url: ConnectionInfo,
    pub password: Option<Secret>,
    pub ca: Option<PathBuf>,
    pub sentinels: Vec<ConnectionInfo>,
    pub sentinel_password: Option<Secret>,
    pub primary_name: String,
    /// The first is the current one.
    pub keys: Vec<[u8; 32]>,
}

pub struct Link {
    pub connection: MultiplexedConnection,
    /// Where Sentinel said that the primary is.
    primary: Option<(String, u16)>,
}

impl RedisSettings {
    fn client(&self, mut server: ConnectionInfo, password: Option<&Secret>) -> Result<Client> {
        if let Some(password) = password {
            let login = server.redis_settings().clone().set_password(password.reveal());
            server = server.set_redis_settings(login);
        }
        Ok(
            match self
                .ca
                .as_ref()
                .filter(|_| matches!(server.addr(), ConnectionAddr::TcpTls { .. }))
            {
                Some(path) => {
                    let root_cert = Some(
                        std::fs::read(path)
                            .with_context(|| format!("cannot read {}", path.display()))?,
                    );
                    Client::build_with_tls(server, TlsCertificates { client_tls: None, root_cert })?
                }
                None => Client::open(server)?,
            },
        )
    }

    async fn ask_sentinels(&self) -> Result<Option<(String, u16)>> {
        let mut failure = None;
        for sentinel in &self.sentinels {
            let ask = async {
                let mut connection =
                    connect(&self.client(sentinel.clone(), self.sentinel_password.as_ref())?)
                        .await?;
                let primary: Option<_> = redis::cmd("SENTINEL")
                    .arg("get-master-addr-by-name")
                    .arg(&self.primary_name)
                    .query_async(&mut connection)
                    .await?;
                primary.context("it knows no primary of that name")
            };
            match ask.await {
                Ok(primary) => return Ok(Some(primary)),
                Err(cause) => failure = Some(cause.context("no Sentinel names the primary")),
            }
        }
        failure.map_or(Ok(None), Err)
    }

    pub(super) async fn open(&self) -> Result<(Link, PubSub)> {
        let primary = self.ask_sentinels().await?;
        let server = match (primary.clone(), self.url.addr()) {
            (None, _) => self.url.clone(),
            (Some((host, port)), ConnectionAddr::TcpTls { .. }) => self
                .url
                .clone()
                .set_addr(ConnectionAddr::TcpTls { host, port, insecure: false, tls_params: None }),
            (Some((host, port)), _) => self.url.clone().set_addr(ConnectionAddr::Tcp(host, port)),
        };
        let client = self.client(server, self.password.as_ref())?;
        let link = Link { connection: connect(&client).await?, primary };
        link.check().await?;
        Ok((link, timeout(SLOWEST, client.get_async_pubsub()).await??))
    }

    /// Fails if Sentinel has chosen another primary. Losing the Sentinels does not lose the link.
    pub(super) async fn check_primary(&self, link: &Link) -> Result<()> {
        match self.ask_sentinels().await {
            Ok(primary) if primary != link.primary => bail!("Sentinel has chosen another primary"),
            _ => Ok(()),
        }
    }
}

impl Link {
    pub async fn check(&self) -> Result<()> {
        let mut connection = self.connection.clone();
        if self.primary.is_none() {
            return Ok(redis::cmd("PING").exec_async(&mut connection).await?);
        }
        let role: Vec<Value> = redis::cmd("ROLE").query_async(&mut connection).await?;
        ensure!(
            role.first() == Some(&Value::BulkString(b"master".into())),
            "the server that Sentinel named is not the primary"
        );
        Ok(())
    }
}

async fn connect(client: &Client) -> Result<MultiplexedConnection> {
    let config = AsyncConnectionConfig::new()
        .set_connection_timeout(Some(SLOWEST))
        .set_response_timeout(Some(SLOWEST));
    Ok(client.get_multiplexed_async_connection_with_config(&config).await?)
}
