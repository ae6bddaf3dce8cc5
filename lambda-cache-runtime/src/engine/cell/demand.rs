//! The rules of age.

use std::time::Duration;

use tokio::time::Instant;

use crate::engine::clock::Stamp;
use crate::engine::source::Value;

/// What one call asks of a cell. It is judged by the call's arrival, however long a load takes.
#[derive(Clone, Copy)]
pub(crate) struct Demand {
    pub arrival: Stamp,
    pub max_age: Duration,
    pub stale_if_error: Duration,
    pub stale_while_revalidate: Duration,
    /// Only a request that was sent after this place in the order of events is fresh.
    pub after: u64,
    /// Whether "there is no such value" is an answer to keep, and not an error.
    pub takes_absence: bool,
    /// When the caller stops waiting.
    pub wanted_by: Option<Instant>,
}

impl Demand {
    /// Whether the reply to a request sent at `sent` is fresh enough.
    pub(crate) fn accepts_request(&self, sent: Stamp) -> bool {
        sent.order > self.after
            && (self.came_before(sent) || self.arrival.since(sent) < self.max_age)
    }

    pub(crate) fn came_before(&self, sent: Stamp) -> bool {
        self.arrival.order < sent.order
    }

    /// Whether the caller has tried what is cached, and so waits even for a source that is unwell.
    pub(super) fn rejects_held(&self) -> bool {
        self.after != 0
    }

    /// Whether the value is an answer, were it young enough.
    pub(super) fn can_use(&self, value: &Value) -> bool {
        self.takes_absence || !value.is_absent() || self.came_before(value.sent)
    }

    /// Whether the value may be served stale with no wait, while it is loaded again.
    pub(crate) fn revalidates(&self, value: &Value) -> bool {
        value.outdated_at.get().is_none()
            && value.sent.order > self.after
            && self.is_within(self.stale_while_revalidate, value)
    }

    /// Whether the value may be served stale while the source is unwell.
    pub(super) fn tolerates(&self, value: &Value) -> bool {
        let is_lately = |&outdated| self.arrival.since(outdated) < self.stale_if_error;
        value.outdated_at.get().is_none_or(is_lately) && self.is_within(self.stale_if_error, value)
    }

    /// Whether the value is less than `window` past its age.
    fn is_within(&self, window: Duration, value: &Value) -> bool {
        let life = self.max_age.max(value.min_interval);
        !window.is_zero()
            && self.can_use(value)
            && self.arrival.since(value.sent) < life.saturating_add(window)
    }
}
