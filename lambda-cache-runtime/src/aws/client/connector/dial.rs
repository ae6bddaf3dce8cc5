//! Opens a connection: a route, and TLS over it where the service's URL asks for that.

use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use aws_smithy_runtime_api::box_error::BoxError;
use futures_util::future::BoxFuture;
use http::Uri;
use hyper_rustls::{HttpsConnector, MaybeHttpsStream};
use hyper_util::client::proxy::matcher::Matcher;
use lambda_runtime::Service;
use rustls::ClientConfig;

use super::failure::within;
use super::link::Link;
use super::route::{Route, Router};
use super::tls;
use crate::engine::boxed::boxed;

#[derive(Clone)]
pub(super) struct Dialer {
    thrifty: HttpsConnector<Router>,
    complete: HttpsConnector<Router>,
    /// Covers the name, a proxy's tunnel and the handshakes.
    timeout: Option<Duration>,
}

impl Dialer {
    pub(super) fn new(
        proxies: Arc<Matcher>,
        timeout: Option<Duration>,
    ) -> Result<Self, rustls::Error> {
        let complete = tls::complete()?;
        // A proxy is spoken to in HTTP/1.1, whatever the service behind it knows.
        let router = Router::new(proxies, complete.clone());
        let secured = |mut tls: ClientConfig| {
            tls.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
            HttpsConnector::from((router.clone(), tls))
        };
        Ok(Self {
            thrifty: secured(tls::thrifty()?),
            complete: secured(complete),
            timeout,
        })
    }

    async fn dial(mut self, service: Uri) -> Result<Link<MaybeHttpsStream<Route>>, BoxError> {
        match self.thrifty.call(service.clone()).await {
            Err(error) if tls::is_refusal(&*error) => {}
            outcome => return outcome.map(Link::new),
        }
        self.complete.call(service).await.map(Link::new)
    }
}

impl Service<Uri> for Dialer {
    type Response = Link<MaybeHttpsStream<Route>>;
    type Error = BoxError;
    type Future = BoxFuture<'static, Result<Self::Response, BoxError>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), BoxError>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, service: Uri) -> Self::Future {
        Box::pin(within(
            "connect",
            self.timeout,
            boxed(self.clone().dial(service)),
        ))
    }
}
