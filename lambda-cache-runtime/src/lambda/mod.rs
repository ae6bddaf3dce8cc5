//! The function as a process: running a handler, the commands, and metrics.

mod argument;
#[cfg(feature = "axum")]
mod axum;
mod cli;
mod context;
mod expansion;
mod host;
#[cfg(feature = "http")]
pub mod http;
mod metrics;
mod only;
mod raw;
mod run;
mod settings;
mod stats;

pub(crate) use self::host::Process;

/// What this layer puts at the crate's root.
pub(crate) mod public {
    pub use super::cli::cli;
    #[cfg(feature = "http")]
    pub use super::http;
    pub use super::metrics::flush_metrics;
    pub use super::only::only;
    pub use super::run::{RuntimeLayer, SnapStartHook, prefetch, run, serve, serve_runtime};
    pub use super::stats::{Stats, stats};
}

/// What the attributes' expansions and the extension call.
pub(crate) mod private {
    pub use super::argument::{ByValue, Fallible};
    #[cfg(feature = "axum")]
    pub use super::axum::{Answer, CarriesFailure, NeedsResponse};
    pub use super::context::{HasDeadline, NoDeadline, Probe};
    pub use super::expansion::*;
    pub use super::only::{Declared, DeclaredFunction, Function};
    pub use super::raw::{Raw, decode_document};
    pub use super::settings::set_max_entries;
}
