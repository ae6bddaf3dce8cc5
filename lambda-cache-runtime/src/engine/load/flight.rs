//! The single flight of one load, which all its readers wait on.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::SetOnce;
use tokio::time::Instant;

use crate::engine::clock::Stamp;
use crate::engine::error::Error;
use crate::engine::source::{Progress, Urgency, Value};

/// A shorter silence says nothing of the source. A call with Lambda's least timeout waits longer.
const SLOW_AFTER: Duration = Duration::from_millis(350);

#[derive(Clone)]
pub(crate) enum Outcome {
    Loaded(Arc<Value>),
    Failed(Error),
    /// The task was dropped, as when its tokio runtime ends or idles.
    Abandoned,
}

/// What readers wait on.
pub(crate) struct Flight {
    pub progress: Arc<Progress>,
    pub(super) watched_on: Mutex<Option<tokio::runtime::Id>>,
    start: OnceLock<(Stamp, Instant)>,
    outcome: SetOnce<Outcome>,
}

impl Flight {
    pub(crate) fn new(urgency: Urgency, wanted_by: Option<Instant>) -> Arc<Self> {
        Arc::new(Self {
            progress: Progress::new(urgency, wanted_by),
            watched_on: Mutex::default(),
            start: OnceLock::new(),
            outcome: SetOnce::new(),
        })
    }

    /// `None` until it is sent.
    pub(crate) fn start(&self) -> Option<Stamp> {
        self.start.get().map(|start| start.0)
    }

    pub(crate) fn mark_start(&self, now: Stamp) -> Stamp {
        self.start.get_or_init(|| (now, Instant::now())).0
    }

    /// Whether it has failed more than once, or has long been without a reply.
    pub(crate) fn is_in_trouble(&self) -> bool {
        let is_slow = |start: &(_, Instant)| start.1.elapsed() >= SLOW_AFTER;
        self.progress.is_failing.initialized() || self.start.get().is_some_and(is_slow)
    }

    /// The first outcome counts.
    pub(crate) fn finish(&self, outcome: Outcome) {
        let _later = self.outcome.set(outcome);
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.outcome.initialized()
    }

    pub(super) async fn outcome(&self) -> Outcome {
        self.outcome.wait().await.clone()
    }
}
