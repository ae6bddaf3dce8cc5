//! What an `init` gave, and whether it still works.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use futures_util::FutureExt;
use parking_lot::Mutex;
use tokio::time::Instant;

use crate::engine::boxed::boxed;
use crate::engine::cache::Cache;
use crate::engine::cell::Cell;
use crate::engine::clock::{Moment, Stamp};
use crate::engine::reader::{Call, EndOf, Health, Provenance, Reader};
use crate::engine::source::expiry::Expiry;
use crate::engine::source::retry::Pace;
use crate::engine::source::{Content, Object, Value};
use crate::engine::timer;

const CHECK_TIMEOUT: Duration = Duration::from_secs(2);

/// A caller that cannot wait for the whole of that takes silence for a failure after this.
const SHORTEST_CHECK: Duration = Duration::from_secs(1);

pub(super) struct Built {
    pub object: Object,
    pub inputs: Vec<Arc<Provenance>>,
    /// Of the retries of reads that failed, and that `init` did without.
    pub retries: Mutex<Pace>,
    usage: Mutex<Usage>,
}

struct Usage {
    last: Stamp,
    /// How far `last` may lag, so that warm calls need not write it.
    precision: Duration,
    /// When it was last seen to work.
    checked: Stamp,
    /// When a function that used it last failed, in the order of events.
    suspected: u64,
}

impl Built {
    pub(super) fn new(cache: &Cache, object: Object, inputs: Vec<Arc<Provenance>>) -> Self {
        let now = cache.stamp();
        let usage = Usage {
            last: now,
            precision: Duration::MAX,
            checked: now,
            suspected: 0,
        };
        Self {
            object,
            inputs,
            retries: Mutex::default(),
            usage: Mutex::new(usage),
        }
    }

    pub(super) fn of(value: &Value) -> Option<&Self> {
        match value.content() {
            Content::Resource(built) => built.downcast_ref(),
            _ => None,
        }
    }

    /// A reader's `expires` holds for all readers: for later builds, and for one that was made
    /// before this reader came.
    pub(super) fn learn_expiry(
        Reader {
            cache,
            cells,
            health,
            ..
        }: &Reader,
    ) {
        let Some(end_of) = health.as_ref().and_then(|health| health.expires.as_ref()) else {
            return;
        };
        let known = cells[0].identity.state.get::<OnceLock<EndOf>>();
        known.get_or_init(|| Arc::clone(end_of));
        if let Some(value) = cells[0]
            .value()
            .filter(|value| value.expiry.get().is_none())
            && let Some(end) = Self::of(&value).and_then(|built| end_of(&built.object))
        {
            value
                .expiry
                .get_or_init(|| Expiry::of_new(cache, end, None));
            cells[0].withdraw_snapshots();
        }
    }
}

/// Has every resource that `readings` rest on checked before its next use.
pub(crate) fn suspect<'a>(readings: impl IntoIterator<Item = &'a Arc<Provenance>>) {
    for provenance in Provenance::with_inputs(readings) {
        for (cell, value) in provenance.cells() {
            if let Some(built) = Built::of(value) {
                built.usage.lock().suspected = provenance.reader.cache.next_order();
                cell.withdraw_snapshots();
            }
        }
    }
}

impl Health {
    /// Whether the resource may be used. One that may not has been discarded.
    pub(super) async fn passes(
        &self,
        cache: &Arc<Cache>,
        cell: &Arc<Cell>,
        value: &Arc<Value>,
        call: Call,
    ) -> bool {
        let Some(built) = Built::of(value) else {
            return true;
        };
        let passes = match &self.check {
            None => {
                let idle = call.arrival.since(built.usage.lock().last);
                self.max_idle.is_none_or(|max_idle| idle <= max_idle)
            }
            Some(_) if call.arrival.at.is_before(self.next_check(built)) => true,
            Some(check) => {
                let (check, object) = (Arc::clone(check), Arc::clone(&built.object));
                let check = async move { check(object).await };
                let mut verdict = boxed(judge(
                    cache.stamp(),
                    Arc::clone(cell),
                    Arc::clone(value),
                    check,
                ));
                let since = Instant::now();
                match call.next_step().wait(true, &mut verdict).await {
                    Some(passes) => passes,
                    None if since.elapsed() >= SHORTEST_CHECK => false,
                    // It had no time, which says nothing. Its verdict is for later calls.
                    None => {
                        cache.spawn(verdict.map(drop));
                        true
                    }
                }
            }
        };
        if !passes {
            cell.reject_up_to(value.sent.order);
        }
        passes
    }

    fn next_check(&self, built: &Built) -> Moment {
        let usage = built.usage.lock();
        match self.max_idle {
            Some(max_idle) if usage.suspected < usage.checked.order => {
                usage.checked.at.plus(max_idle)
            }
            _ => Moment::PAST,
        }
    }

    /// Gives the moment until which further uses need no look at it.
    pub(super) fn note_use(&self, cell: &Cell, built: &Built, now: Stamp) -> Moment {
        let (needed, next_check) = match (&self.check, self.max_idle) {
            (Some(_), _) => (Duration::MAX, self.next_check(built)),
            (None, Some(max_idle)) => ((max_idle / 64).min(Duration::from_secs(1)), Moment::NEVER),
            (None, None) => (Duration::MAX, Moment::NEVER),
        };
        let mut usage = built.usage.lock();
        usage.last = now;
        let earlier = usage.precision;
        usage.precision = earlier.min(needed);
        drop(usage);
        if needed < earlier {
            // Other functions would go on using it unnoted.
            cell.withdraw_snapshots();
        }
        now.at.plus(earlier.min(needed)).min(next_check)
    }
}

/// Runs a check that begins at `start`, and acts on its verdict.
async fn judge(
    start: Stamp,
    cell: Arc<Cell>,
    value: Arc<Value>,
    check: impl Future<Output = bool>,
) -> bool {
    let verdict = timer::timeout(CHECK_TIMEOUT, AssertUnwindSafe(check).catch_unwind()).await;
    let passes = matches!(verdict, Some(Ok(true)));
    match Built::of(&value) {
        Some(built) if passes => built.usage.lock().checked = start,
        _ => cell.reject_up_to(value.sent.order),
    }
    passes
}
