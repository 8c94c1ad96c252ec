//! The gRPC door, with health and reflection.

use std::sync::Arc;

use anyhow::Result;
use axum::Router;
use tonic::{Request, Response, Status, Streaming, service::Routes};
use tonic_health::{
    ServingStatus,
    pb::health_server::HealthServer,
    server::{HealthReporter, HealthService},
};

use super::{
    Engine, LARGEST_REQUEST, SharedKeeper,
    admin::Admin,
    api::{
        self,
        proto::{
            self,
            admin_service_server::{self, AdminServiceServer},
            location_service_server::{self, LocationService, LocationServiceServer},
        },
    },
};
use crate::settings::Door;

const SERVICES: [&str; 3] =
    ["", location_service_server::SERVICE_NAME, admin_service_server::SERVICE_NAME];

pub async fn routes(
    engine: Arc<Engine>,
    keeper: SharedKeeper,
    health: &HealthReporter,
) -> Result<Router> {
    for service in SERVICES {
        health.set_service_status(service, ServingStatus::Serving).await;
    }
    let reflection = || {
        let ours = tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(proto::DESCRIPTORS);
        ours.register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let routes = Routes::new(
        LocationServiceServer::new(Location(engine)).max_decoding_message_size(LARGEST_REQUEST),
    )
    .add_service(AdminServiceServer::new(Admin(keeper)))
    .add_service(HealthServer::new(HealthService::from_health_reporter(health.clone())))
    .add_service(reflection().build_v1()?)
    .add_service(reflection().build_v1alpha()?);
    Ok(routes.prepare().into_axum_router())
}

pub async fn stop_serving(health: &HealthReporter) {
    for service in SERVICES {
        health.set_service_status(service, ServingStatus::NotServing).await;
    }
}

struct Location(Arc<Engine>);

type Reply<T> = Result<Response<T>, Status>;

#[tonic::async_trait]
impl LocationService for Location {
    async fn locate(&self, request: Request<proto::LocateRequest>) -> Reply<proto::LocateResponse> {
        Ok(Response::new(api::locate(&self.0, Door::Grpc, request.get_ref()).await))
    }

    async fn report_last_cell(
        &self,
        request: Request<proto::ReportLastCellRequest>,
    ) -> Reply<proto::ReportLastCellResponse> {
        api::report_last_cell(&self.0, request.get_ref()).await.map(Response::new)
    }

    async fn report_last_cells(
        &self,
        request: Request<Streaming<proto::ReportLastCellRequest>>,
    ) -> Reply<proto::ReportLastCellsResponse> {
        let (mut reports, mut totals) =
            (request.into_inner(), proto::ReportLastCellsResponse::default());
        while let Some(report) = reports.message().await? {
            api::report_in_stream(&self.0, Some(report), &mut totals).await;
            tokio::task::consume_budget().await;
        }
        Ok(Response::new(totals))
    }

    async fn find_cells(
        &self,
        request: Request<proto::FindCellsRequest>,
    ) -> Reply<proto::FindCellsResponse> {
        api::find_cells(&self.0, request.into_inner()).await.map(Response::new)
    }
}
