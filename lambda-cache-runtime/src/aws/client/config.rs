//! The one AWS configuration, built on first use.

use std::sync::Arc;

use aws_config::environment::{
    EnvironmentVariableCredentialsProvider, EnvironmentVariableRegionProvider,
};
use aws_config::meta::region::ProvideRegion;
use aws_config::{BehaviorVersion, SdkConfig};
use aws_credential_types::provider::ProvideCredentials;
use parking_lot::Mutex;
use tokio::sync::OnceCell;

use super::http::Pool;
use crate::engine::Error;
use crate::engine::boxed::boxed;
use crate::engine::cache::Cache;

/// What replaces the default.
#[derive(Default)]
struct Replacements {
    /// By the user.
    configured: Mutex<Option<SdkConfig>>,
    /// By a test scope, from which nothing may reach AWS whatever the program configures.
    imposed: Mutex<Option<SdkConfig>>,
}

impl Replacements {
    fn get(&self) -> Option<SdkConfig> {
        self.imposed
            .lock()
            .clone()
            .or_else(|| self.configured.lock().clone())
    }
}

#[derive(Default)]
struct Resolved(OnceCell<SdkConfig>);

/// The AWS configuration that every source uses, for your own clients. They then share its
/// credentials, trust store and connections.
pub async fn aws_config() -> SdkConfig {
    let resolved = match Cache::current() {
        Ok(cache) => resolve(&cache).await,
        Err(error) => Err(error),
    };
    resolved.unwrap_or_else(super::http::refusing_config)
}

/// Replaces the AWS configuration, for an assumed role, FIPS endpoints or a proxy.
///
/// Call it before [`run`](crate::run). Whatever was cached before is forgotten, since it may
/// belong to another account. A configuration with no HTTP client gets the cache's own.
pub fn configure(config: SdkConfig) {
    if let Ok(cache) = Cache::current() {
        *cache.state::<Replacements>().configured.lock() = Some(config);
        cache.reset();
    }
}

pub(crate) fn impose(cache: &Cache, config: SdkConfig) {
    *cache.state::<Replacements>().imposed.lock() = Some(config);
}

pub(super) async fn resolve(cache: &Arc<Cache>) -> Result<SdkConfig, Error> {
    let resolved = cache.until_reset::<Resolved>();
    // The loader's future is large, and only the first caller needs it.
    let config = resolved.0.get_or_try_init(|| boxed(load(cache))).await;
    config.cloned()
}

async fn load(cache: &Arc<Cache>) -> Result<SdkConfig, Error> {
    if let Some(offline) = cache.substitute()? {
        return Ok(offline);
    }
    Ok(match cache.state::<Replacements>().get() {
        Some(config) => complete(config, cache),
        None => {
            let mut loader = aws_config::defaults(BehaviorVersion::latest());
            // Each default chain would stop at its first link, so the others need not be built.
            if let Some(region) = EnvironmentVariableRegionProvider::new().region().await {
                loader = loader.region(region);
            }
            let environment = EnvironmentVariableCredentialsProvider::new();
            if environment.provide_credentials().await.is_ok() {
                loader = loader.credentials_provider(environment);
            }
            loader.http_client(Pool::new(cache)).load().await
        }
    })
}

/// Fills in what a client or the SDK's provider for a role cannot be built without.
fn complete(config: SdkConfig, cache: &Arc<Cache>) -> SdkConfig {
    let mut builder = config.to_builder();
    if config.http_client().is_none() {
        builder = builder.http_client(Pool::new(cache));
    }
    if config.behavior_version().is_none() {
        builder = builder.behavior_version(BehaviorVersion::latest());
    }
    builder.set_time_source(Some(config.time_source().unwrap_or_default()));
    builder.build()
}

/// The function's region, where that is known without reading a profile.
pub(crate) fn own_region(cache: &Cache) -> Option<String> {
    match cache.state::<Replacements>().get() {
        Some(config) => config.region().map(ToString::to_string),
        None => cache
            .setting("AWS_REGION")
            .or_else(|| cache.setting("AWS_DEFAULT_REGION")),
    }
}
