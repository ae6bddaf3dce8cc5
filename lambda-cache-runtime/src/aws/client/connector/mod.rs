//! Sends the SDK's requests with hyper and rustls.
//!
//! The SDK's own connector offers its costliest key exchange first and reads the whole trust store
//! slowly, which together were three quarters of a cold start's instructions.

mod bundle;
mod dial;
mod failure;
mod link;
mod route;
mod tls;
mod trust;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use aws_smithy_runtime_api::client::connection::{CaptureSmithyConnection, ConnectionMetadata};
use aws_smithy_runtime_api::client::http::{
    HttpConnector, HttpConnectorFuture, HttpConnectorSettings,
};
use aws_smithy_runtime_api::client::orchestrator::{HttpRequest, HttpResponse};
use aws_smithy_runtime_api::client::result::ConnectorError;
use aws_smithy_types::body::SdkBody;
use http::{Extensions, Request};
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::{CaptureConnection, HttpInfo, capture_connection};
use hyper_util::client::proxy::matcher::Matcher;
use hyper_util::rt::{TokioExecutor, TokioTimer};

use self::dial::Dialer;
use self::failure::{classify, within};

/// A pool of connections that all have the same timeouts.
pub(super) struct Connector {
    client: Client<Dialer, SdkBody>,
    proxies: Arc<Matcher>,
    read_timeout: Option<Duration>,
}

impl Connector {
    pub(super) fn new(settings: &HttpConnectorSettings) -> Result<Self, rustls::Error> {
        let proxies = Arc::new(Matcher::from_env());
        let dialer = Dialer::new(Arc::clone(&proxies), settings.connect_timeout())?;
        let mut client = Client::builder(TokioExecutor::new());
        Ok(Self {
            client: client.pool_timer(TokioTimer::new()).build(dialer),
            proxies,
            read_timeout: settings.read_timeout(),
        })
    }
}

impl HttpConnector for Connector {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        let mut request = match request.try_into_http1x() {
            Ok(request) => request,
            Err(error) => {
                return HttpConnectorFuture::ready(Err(ConnectorError::user(error.into())));
            }
        };
        route::log_in(&self.proxies, &mut request);
        lend_connection(&mut request);
        let reply = within("read", self.read_timeout, self.client.request(request));
        HttpConnectorFuture::new(async move {
            let reply = reply.await.map_err(classify)?.map(SdkBody::from_body_1_x);
            HttpResponse::try_from(reply).map_err(|error| ConnectorError::other(error.into(), None))
        })
    }
}

impl fmt::Debug for Connector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connector").finish_non_exhaustive()
    }
}

/// Lets the SDK give up the connection after a transient failure, so that its retry gets another.
fn lend_connection(request: &mut Request<SdkBody>) {
    let captured = capture_connection(request);
    if let Some(borrower) = request.extensions().get::<CaptureSmithyConnection>() {
        borrower.set_connection_retriever(move || describe(&captured));
    }
}

fn describe(captured: &CaptureConnection) -> Option<ConnectionMetadata> {
    let mut extras = Extensions::new();
    let is_proxied = captured.connection_metadata().as_ref().map(|connection| {
        connection.get_extras(&mut extras);
        connection.is_proxied()
    })?;
    let captured = captured.clone();
    let mut metadata = (ConnectionMetadata::builder().proxied(is_proxied)).poison_fn(move || {
        if let Some(connection) = captured.connection_metadata().as_ref() {
            connection.poison();
        }
    });
    let addresses = extras.get::<HttpInfo>();
    metadata.set_local_addr(addresses.map(HttpInfo::local_addr));
    metadata.set_remote_addr(addresses.map(HttpInfo::remote_addr));
    Some(metadata.build())
}
