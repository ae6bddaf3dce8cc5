//! The test kit, local mode and observability, through nothing but their public faces.

mod accounts;
mod failures;
mod isolation;
#[cfg(feature = "local")]
mod local;
#[cfg(feature = "memo")]
mod memos;
mod metrics;
#[cfg(feature = "memo")]
mod notices;
#[cfg(all(feature = "appconfig", feature = "dynamodb", feature = "yaml"))]
mod optional_sources;
mod refusals;
mod resources;
mod stats;
mod support;
mod traces;
mod values;
