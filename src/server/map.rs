use super::{
    Node,
    web::{Request, Response},
};
use std::sync::Arc;
use tonic::Status;
pub async fn serve(_: &Arc<Node>, _: &Request<'_>) -> Result<Response, Status> {
    Err(Status::not_found("no such path"))
}
