//! The gRPC door, with health and reflection.

use std::sync::Arc;

use anyhow::Result;
use futures_util::{StreamExt, stream::BoxStream};
use hyper::body::Incoming;
use tonic::{Request, Response, Status, Streaming, body::Body, service::Routes};
use tonic_health::{
    ServingStatus,
    pb::health_server::HealthServer,
    server::{HealthReporter, HealthService},
};
use tower::ServiceExt;

use super::{
    Node,
    admin::Admin,
    api::{
        self,
        proto::{
            self,
            admin_service_server::{self, AdminServiceServer},
            location_service_server::{self, LocationService, LocationServiceServer},
        },
    },
    engine::Asker,
};
use crate::{formats::sip::LARGEST_MESSAGE, settings::Door};

/// A whole SIP message, and the fields beside it.
const LARGEST_REQUEST: usize = LARGEST_MESSAGE + 4096;

pub struct Services {
    /// Apart from the others, so that a call passes no router.
    location: LocationServiceServer<Location>,
    others: Routes,
}

impl Services {
    pub async fn new(node: &Arc<Node>) -> Result<Self> {
        set_serving(&node.health, true).await;
        let reflection = || {
            let ours = tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(proto::DESCRIPTORS);
            ours.register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        const SMALL: usize = 4096;
        let others = Routes::new(
            AdminServiceServer::new(Admin(Arc::clone(node))).max_decoding_message_size(SMALL),
        )
        .add_service(
            HealthServer::new(HealthService::from_health_reporter(node.health.clone()))
                .max_decoding_message_size(SMALL),
        )
        .add_service(reflection().build_v1()?.max_decoding_message_size(SMALL))
        .add_service(reflection().build_v1alpha()?.max_decoding_message_size(SMALL));
        Ok(Self {
            location: LocationServiceServer::new(Location(Arc::clone(node)))
                .max_decoding_message_size(LARGEST_REQUEST),
            others: others.prepare(),
        })
    }

    pub async fn call(&self, request: hyper::Request<Incoming>) -> hyper::Response<Body> {
        let Ok(response) = match request.uri().path().starts_with("/gmlc.v1.LocationService/") {
            true => self.location.clone().oneshot(request).await,
            false => Box::pin(self.others.clone().oneshot(request)).await,
        };
        response
    }
}

pub async fn set_serving(health: &HealthReporter, is_serving: bool) {
    for service in ["", location_service_server::SERVICE_NAME, admin_service_server::SERVICE_NAME] {
        health
            .set_service_status(
                service,
                if is_serving { ServingStatus::Serving } else { ServingStatus::NotServing },
            )
            .await;
    }
}

struct Location(Arc<Node>);

type Reply<T> = Result<Response<T>, Status>;

/// The gate names the client of every request that may disclose a location.
fn asker<T>(request: &Request<T>) -> Result<Asker, Status> {
    request
        .extensions()
        .get()
        .cloned()
        .ok_or_else(|| Status::internal("the request has not passed the gate"))
}

#[tonic::async_trait]
impl LocationService for Location {
    async fn locate(&self, request: Request<proto::LocateRequest>) -> Reply<proto::LocateResponse> {
        Ok(Response::new(api::locate(&self.0.engine, Door::Grpc, request.get_ref()).await))
    }

    async fn rewrite_invite(
        &self,
        request: Request<proto::RewriteInviteRequest>,
    ) -> Reply<proto::LocateResponse> {
        let proto::RewriteInviteRequest { invite, known } = request.get_ref();
        api::rewrite_invite(&self.0.engine, Door::Grpc, invite, known.as_ref())
            .await
            .map(Response::new)
    }

    async fn get_call(
        &self,
        request: Request<proto::GetCallRequest>,
    ) -> Reply<proto::GetCallResponse> {
        api::get_call(&self.0.engine, &asker(&request)?, request.get_ref()).await.map(Response::new)
    }

    type WatchCallStream = BoxStream<'static, Result<proto::GetCallResponse, Status>>;

    async fn watch_call(
        &self,
        request: Request<proto::GetCallRequest>,
    ) -> Reply<Self::WatchCallStream> {
        Ok(Response::new(
            api::watch_call(Arc::clone(&self.0), asker(&request)?, request.get_ref())
                .await?
                .boxed(),
        ))
    }

    async fn end_call(
        &self,
        request: Request<proto::GetCallRequest>,
    ) -> Reply<proto::EndCallResponse> {
        api::end_call(&self.0.engine, request.get_ref()).await.map(Response::new)
    }

    async fn report_last_cell(
        &self,
        request: Request<proto::ReportLastCellRequest>,
    ) -> Reply<proto::ReportLastCellResponse> {
        api::report_last_cell(&self.0.engine, request.get_ref()).await.map(Response::new)
    }

    async fn report_last_cells(
        &self,
        request: Request<Streaming<proto::ReportLastCellRequest>>,
    ) -> Reply<proto::ReportLastCellsResponse> {
        let (mut reports, mut totals) =
            (request.into_inner(), proto::ReportLastCellsResponse::default());
        while let Some(report) = reports.message().await? {
            api::report_in_stream(&self.0.engine, Some(report), &mut totals).await;
        }
        Ok(Response::new(totals))
    }

    async fn find_cells(
        &self,
        request: Request<proto::FindCellsRequest>,
    ) -> Reply<proto::FindCellsResponse> {
        api::find_cells(&self.0.engine, request.into_inner()).await.map(Response::new)
    }
}
