//! One SDK client for each service, region and role.

use std::sync::Arc;
use std::time::Duration;

use aws_config::SdkConfig;
use aws_config::retry::RetryConfig;
use aws_config::stalled_stream_protection::StalledStreamProtectionConfig;
use aws_config::timeout::TimeoutConfig;
use parking_lot::Mutex;

use super::Route;
use super::headers::Latin1Headers;
use crate::engine::Error;
use crate::engine::cache::Cache;

pub(crate) trait Service: Clone + Send + Sync + 'static {
    fn connect(config: &SdkConfig, cache: &Cache) -> Self;
}

/// Those of one role, by their region and whether that is a fallback region.
struct Clients<C>(Mutex<Vec<(Option<String>, bool, C)>>);

impl<C> Default for Clients<C> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

/// The client of the function's own role for a region, or for the function's own.
pub(crate) async fn client<C: Service>(
    cache: &Arc<Cache>,
    region: Option<&str>,
) -> Result<C, Error> {
    let route = Route {
        region: region.map(str::to_owned),
        ..Route::default()
    };
    route.client(cache).await
}

impl Route {
    /// It makes one attempt and has no timeout but that of connecting, since the SDK's timers
    /// cannot tell a freeze from a slow service.
    pub(crate) async fn client<C: Service>(&self, cache: &Arc<Cache>) -> Result<C, Error> {
        let clients = self.state::<Clients<C>>(cache);
        let find = |all: &[(Option<String>, bool, C)]| {
            let found = all.iter().find(|(region, is_replica, _)| {
                (region, *is_replica) == (&self.region, self.is_replica)
            });
            found.map(|(.., client)| client.clone())
        };
        if let Some(client) = find(&clients.0.lock()) {
            return Ok(client);
        }
        super::heap::reserve();
        let config = self.config(cache).await?;
        let mut all = clients.0.lock();
        Ok(find(&all).unwrap_or_else(|| {
            let client = C::connect(&config, cache);
            all.push((self.region.clone(), self.is_replica, client.clone()));
            client
        }))
    }

    async fn config(&self, cache: &Arc<Cache>) -> Result<SdkConfig, Error> {
        // First, so that a reset in between leaves no earlier configuration in a later session.
        let session = self.role.as_ref().map(|role| role.session(cache));
        let shared = super::config::resolve(cache).await?;
        let region = self.region.as_deref();
        let Some(session) = session else {
            return for_our_use(shared, region);
        };
        // The credentials hold in every region, so they come from the nearest, unless that may
        // be the one that is down.
        let is_here = self.is_replica || shared.region().is_none();
        let sts = for_our_use(shared.clone(), region.filter(|_| is_here))?;
        Ok(session.sign(for_our_use(shared, region)?, sts))
    }
}

fn for_our_use(config: SdkConfig, region: Option<&str>) -> Result<SdkConfig, Error> {
    let region = region.map(|region| aws_config::Region::new(region.to_owned()));
    let region = region.or_else(|| config.region().cloned()).ok_or_else(|| {
        Error::config("no AWS region is set; set AWS_REGION, or give the entry a `region`")
    })?;
    // Equal for all services, so that they share one pool.
    let connect = config
        .timeout_config()
        .and_then(TimeoutConfig::connect_timeout);
    let timeouts = TimeoutConfig::builder()
        .connect_timeout(connect.unwrap_or(Duration::from_millis(3100)))
        .disable_read_timeout();
    Ok(config
        .into_builder()
        .region(region)
        .retry_config(RetryConfig::disabled())
        .timeout_config(timeouts.build())
        .stalled_stream_protection(StalledStreamProtectionConfig::disabled())
        .build())
}

macro_rules! plain_services {
    ($($feature:literal => $client:ty),* $(,)?) => {$(
        #[cfg(feature = $feature)]
        impl Service for $client {
            fn connect(config: &SdkConfig, _: &Cache) -> Self {
                Self::new(config)
            }
        }
    )*};
}

plain_services! {
    "ssm" => aws_sdk_ssm::Client,
    "secrets" => aws_sdk_secretsmanager::Client,
}

#[cfg(feature = "appconfig")]
impl Service for aws_sdk_appconfigdata::Client {
    fn connect(config: &SdkConfig, _: &Cache) -> Self {
        let builder = aws_sdk_appconfigdata::config::Builder::from(config);
        Self::from_conf(builder.interceptor(Latin1Headers).build())
    }
}

#[cfg(feature = "dynamodb")]
impl Service for aws_sdk_dynamodb::Client {
    fn connect(config: &SdkConfig, _: &Cache) -> Self {
        // This client replaces the shared configuration's one attempt with four of its own.
        let builder = aws_sdk_dynamodb::config::Builder::from(config);
        Self::from_conf(builder.retry_config(RetryConfig::disabled()).build())
    }
}

#[cfg(feature = "s3")]
impl Service for aws_sdk_s3::Client {
    fn connect(config: &SdkConfig, cache: &Cache) -> Self {
        // An emulator's host has no subdomain for each bucket, and no variable can say so.
        let endpoint = cache.setting("AWS_ENDPOINT_URL_S3");
        let endpoint = endpoint.as_deref().or(config.endpoint_url());
        let is_emulated = endpoint.is_some_and(|url| !url.contains(".amazonaws.com"));
        let builder = aws_sdk_s3::config::Builder::from(config).interceptor(Latin1Headers);
        Self::from_conf(builder.force_path_style(is_emulated).build())
    }
}
