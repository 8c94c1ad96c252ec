//! The floor for gRPC: a tonic service that answers every `Locate` with the same bytes.
//!
//! Usage: empty_grpc ADDRESS REPLY_BYTES

use std::{
    convert::Infallible,
    future::ready,
    task::{Context, Poll},
};

use bytes::Bytes;
use tonic::{
    Request, Response, Status,
    body::Body,
    codegen::{BoxFuture, Service, http},
    server::{Grpc, NamedService},
    transport::Server,
};
use tonic_prost::ProstCodec;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Clone)]
struct Empty(Bytes);

impl NamedService for Empty {
    const NAME: &str = "gmlc.v1.LocationService";
}

impl Service<http::Request<Body>> for Empty {
    type Response = http::Response<Body>;
    type Error = Infallible;
    type Future = BoxFuture<Self::Response, Infallible>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: http::Request<Body>) -> Self::Future {
        let reply = self.0.clone();
        let answer = tower::service_fn(move |_: Request<()>| {
            ready(Ok::<_, Status>(Response::new(reply.clone())))
        });
        Box::pin(async move {
            Ok(Grpc::new(ProstCodec::<Bytes, ()>::default()).unary(answer, request).await)
        })
    }
}

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let [_, address, size] = &Vec::from_iter(std::env::args())[..] else {
        anyhow::bail!("usage: empty_grpc ADDRESS REPLY_BYTES")
    };
    Ok(Server::builder()
        .add_service(Empty(vec![b'x'; size.parse()?].into()))
        .serve(address.parse()?)
        .await?)
}
