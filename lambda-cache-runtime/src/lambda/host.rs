//! The host of the process's own cache.

#[cfg(feature = "aws")]
use std::any::Any;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use super::metrics::Metrics;
#[cfg(feature = "aws")]
use crate::engine::Error;
use crate::engine::cache::{Cache, Host, Settings};
use crate::engine::clock::{Clock, Moment};
use crate::engine::source::Identity;
use crate::notice::notice;

/// The system's clock, variables and randomness, with metrics, and local mode if that is on.
#[derive(Default)]
pub(crate) struct Process {
    metrics: OnceLock<Arc<Metrics>>,
}

impl Process {
    fn metrics(&self, cache: &Cache) -> &Metrics {
        self.metrics.get_or_init(|| cache.state())
    }
}

impl Host for Process {
    fn clock(&self) -> Clock {
        Clock::System
    }

    fn variable(&self, name: &str) -> Option<String> {
        std::env::var_os(name).map(|value| value.to_string_lossy().into_owned())
    }

    fn settings(&self) -> &dyn Settings {
        &super::settings::Variables
    }

    /// Drawn from the system each time, since a generator's state would be cloned by SnapStart.
    fn random(&self) -> Option<u32> {
        getrandom::u32().ok()
    }

    #[cfg(feature = "aws")]
    fn substitute(&self, cache: &Arc<Cache>, slot: &mut dyn Any) -> Result<(), Error> {
        if let Some(config) = slot.downcast_mut() {
            *config = crate::offline::local::sdk_config(cache)?;
        }
        Ok(())
    }

    #[cfg(any(feature = "testing", feature = "local"))]
    fn advise(&self, cache: &Cache, lack: crate::engine::cache::Lack<'_>, error: Error) -> Error {
        crate::offline::supply::advise(cache, lack, error)
    }

    fn after_reads(&self, cache: &Cache, has_failure: bool) {
        self.metrics(cache).after_reads(cache, has_failure);
    }

    /// A misspelt path is an empty one, which decodes into a map or a struct of defaults.
    fn after_empty_path(&self, path: &Identity) {
        #[derive(Default)]
        struct Warned(AtomicBool);
        if !path.state.get::<Warned>().0.swap(true, Ordering::Relaxed) {
            let advice = format!("check the spelling of {}, and `recursive`", path.key);
            notice!(warn, "a path holds no parameter", advice = advice);
        }
    }

    fn next_report(&self, cache: &Cache) -> Moment {
        self.metrics(cache).due(cache)
    }
}
