//! The way to a service: direct, or through a proxy that the environment names.

use std::sync::Arc;
use std::task::{Context, Poll};

use aws_smithy_runtime_api::box_error::BoxError;
use futures_util::future::BoxFuture;
use http::header::PROXY_AUTHORIZATION;
use http::uri::Scheme;
use http::{Request, Uri};
use hyper_rustls::{HttpsConnector, MaybeHttpsStream};
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::client::legacy::connect::proxy::Tunnel;
use hyper_util::client::proxy::matcher::{Intercept, Matcher};
use hyper_util::rt::TokioIo;
use lambda_runtime::Service;
use rustls::ClientConfig;
use tokio::net::TcpStream;

use super::link::Link;
use crate::engine::boxed::boxed;

pub(super) type Route = Link<MaybeHttpsStream<TokioIo<TcpStream>>>;

/// Opens routes. The service's own TLS is laid over them.
#[derive(Clone)]
pub(super) struct Router {
    proxies: Arc<Matcher>,
    tcp: HttpConnector,
    proxy_tls: Arc<ClientConfig>,
}

impl Router {
    pub(super) fn new(proxies: Arc<Matcher>, proxy_tls: ClientConfig) -> Self {
        let mut tcp = HttpConnector::new();
        tcp.enforce_http(false);
        tcp.set_nodelay(true);
        Self {
            proxies,
            tcp,
            proxy_tls: Arc::new(proxy_tls),
        }
    }

    async fn open(mut self, service: Uri) -> Result<Route, BoxError> {
        match self.proxies.intercept(&service) {
            None => Ok(Link::new(MaybeHttpsStream::Http(
                self.tcp.call(service).await?,
            ))),
            Some(proxy) => boxed(self.open_through(proxy, service)).await,
        }
    }

    async fn open_through(self, proxy: Intercept, service: Uri) -> Result<Route, BoxError> {
        let mut to_proxy = HttpsConnector::from((self.tcp, self.proxy_tls));
        if is_plain(&service) {
            return Ok(Link::forwarded(to_proxy.call(proxy.uri().clone()).await?));
        }
        let mut tunnel = Tunnel::new(proxy.uri().clone(), to_proxy);
        if let Some(login) = proxy.basic_auth() {
            tunnel = tunnel.with_auth(login.clone());
        }
        Ok(Link::new(tunnel.call(service).await?))
    }
}

impl Service<Uri> for Router {
    type Response = Route;
    type Error = BoxError;
    type Future = BoxFuture<'static, Result<Route, BoxError>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), BoxError>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, service: Uri) -> Self::Future {
        Box::pin(self.clone().open(service))
    }
}

fn is_plain(service: &Uri) -> bool {
    service.scheme() == Some(&Scheme::HTTP)
}

/// Adds the proxy's login to a request that it will forward. A tunnel's is given when it opens.
pub(super) fn log_in<B>(proxies: &Matcher, request: &mut Request<B>) {
    if is_plain(request.uri())
        && let Some(proxy) = proxies.intercept(request.uri())
        && let Some(login) = proxy.basic_auth()
    {
        (request.headers_mut().entry(PROXY_AUTHORIZATION)).or_insert_with(|| login.clone());
    }
}
