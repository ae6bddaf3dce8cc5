//! How replies, failures and invalidations change a cell.
//!
//! What a change displaces is dropped after the lock, since it runs the user's destructors.

use std::any::Any;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Weak};
use std::time::Duration;

use super::{Cell, Registry, State};
use crate::engine::cache::Cache;
use crate::engine::clock::{Moment, Stamp};
use crate::engine::error::Error;
use crate::engine::load::{Destination, Flight, Outcome};
use crate::engine::source::{Content, Identity, Value};

/// Between loads in the background, while they fail.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// How long a failure shows that the source is unwell: under steady traffic, past the longest
/// pause and the load that follows it.
pub(crate) const EVIDENCE_LIFE: Duration = Duration::from_secs(75);

impl Destination for Cell {
    fn identity(&self) -> &Arc<Identity> {
        &self.identity
    }

    fn last_value(&self) -> Option<Arc<Value>> {
        self.value()
    }

    /// Under the lock, so that no later call takes the flight for unsent.
    fn mark_sent(&self, cache: &Cache, flight: &Flight) -> Stamp {
        let _state = self.state.lock();
        flight.mark_start(cache.stamp())
    }

    fn receive(
        &self,
        cache: &Cache,
        flight: &Arc<Flight>,
        sent: Stamp,
        result: Result<Arc<Value>, Error>,
    ) {
        self.record(cache, flight, sent, result);
        Registry::of(cache).weigh(cache, self, 0);
    }

    fn abandon(&self, flight: &Arc<Flight>) {
        self.state.lock().end(flight, Outcome::Abandoned);
    }
}

impl Cell {
    fn record(
        &self,
        cache: &Cache,
        flight: &Arc<Flight>,
        sent: Stamp,
        result: Result<Arc<Value>, Error>,
    ) {
        let mut state = self.state.lock();
        let began = flight.start().unwrap_or(sent);
        if sent.order < state.settled || began.order <= state.forgotten {
            // This flight's readers have a newer reply already, or have started again.
            return state.end(flight, Outcome::Abandoned);
        }
        if let Err(error) = &result
            && !error.revokes()
        {
            state.note_failure(cache, error.excuses_stale());
            return state.end(flight, Outcome::Failed(error.clone()));
        }

        let revokes = result
            .as_ref()
            .ok()
            .is_none_or(|value| value.revokes_earlier);
        if revokes {
            state.revoked = sent.order - 1;
            state.floor = state.floor.max(state.revoked);
        }
        state.settled = sent.order;
        (state.pace, state.unwell_until) = Default::default();
        state.was_denied = result.is_err();
        let displaced = std::mem::replace(&mut state.value, result.clone().ok());
        let edition = |value: &Option<Arc<Value>>| value.as_ref().map(|value| value.edition.id);
        let has_changed = edition(&displaced) != edition(&state.value);
        let _snapshots = self.announce(&mut state);

        // Whoever waits for an earlier request is at least as well served by this one.
        let outcome = result.map_or_else(Outcome::Failed, Outcome::Loaded);
        let earlier =
            |flight: &mut Arc<Flight>| flight.start().is_some_and(|s| s.order <= sent.order);
        let answered: Vec<_> = state.flights.extract_if(.., earlier).collect();
        drop(state);
        if revokes {
            let _views = std::mem::take(&mut *self.views.lock());
        } else if has_changed {
            let _views = self.views.lock().prune();
            if let (Some(displaced), Ok(limits)) = (&displaced, cache.limits()) {
                let _views = (self.views.lock()).end_deleted(displaced, limits.object_bytes);
            }
        }
        for flight in answered {
            flight.finish(outcome.clone());
        }
    }

    /// A reader gave up on `flight` and took the stale value. If the source is to blame, and not
    /// a reader that was parked or short of time, the next need not wait at all.
    pub(crate) fn note_slowness(&self, cache: &Cache, flight: &Arc<Flight>) {
        let mut state = self.state.lock();
        if flight.is_in_trouble() && state.flights.iter().any(|other| Arc::ptr_eq(other, flight)) {
            state.unwell_until = cache.now().plus(EVIDENCE_LIFE);
        }
    }

    /// Ends `value`. Unless it has been replaced, later calls accept only a later request.
    pub(crate) fn invalidate(&self, cache: &Cache, value: &Value) {
        self.change(|state| {
            let order = if value.sent.order == state.settled {
                cache.next_order()
            } else {
                value.sent.order
            };
            state.floor = state.floor.max(order);
        });
    }

    /// Ends all that was asked for up to `order`.
    pub(crate) fn reject_up_to(&self, order: u64) {
        self.change(|state| state.floor = state.floor.max(order));
    }

    /// Has `value` replaced, and lets it be served stale until then.
    pub(crate) fn outdate(&self, cache: &Cache, value: &Value) {
        self.change(|_| _ = value.outdated_at.set(cache.stamp()));
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock();
        change(&mut state);
        // Other values stay, for their sources to answer "unchanged". A connection must close.
        let floor = state.floor;
        let _ended = state.value.take_if(|value| {
            value.sent.order <= floor && matches!(value.content(), Content::Resource(_))
        });
        let _snapshots = self.announce(&mut state);
        drop(state);
    }

    /// Has each stack that holds the value consult the cell again.
    pub(crate) fn withdraw_snapshots(&self) {
        self.change(|_| {});
    }

    /// Drops the value, and the replies that are still on their way.
    pub(crate) fn forget(&self, cache: &Cache) {
        let mut state = self.state.lock();
        let now = cache.next_order();
        let _snapshots;
        let mut old = std::mem::take(&mut *state);
        state.floor = now;
        state.forgotten = now;
        state.watchers = std::mem::take(&mut old.watchers);
        _snapshots = self.announce(&mut state);
        drop(state);
        let _views = std::mem::take(&mut *self.views.lock());
        self.identity.state.clear();
        for flight in &old.flights {
            flight.finish(Outcome::Abandoned);
        }
    }

    /// Withdraws the snapshots that hold the previous value, and gives them to be dropped.
    #[must_use]
    fn announce(&self, state: &mut State) -> Vec<Arc<dyn Any + Send + Sync>> {
        let value = (state.value.as_ref()).filter(|value| value.outdated_at.get().is_none());
        let order = value.map_or(0, |value| value.sent.order);
        let current = if order > state.floor { order } else { 0 };
        self.current.store(current, Ordering::SeqCst);
        let watchers = state.watchers.drain(..);
        watchers
            .filter_map(|watcher| Weak::upgrade(&watcher))
            .map(|watcher| watcher.withdraw())
            .collect()
    }
}

impl State {
    fn end(&mut self, flight: &Arc<Flight>, outcome: Outcome) {
        self.flights.retain(|other| !Arc::ptr_eq(other, flight));
        flight.finish(outcome);
    }

    fn note_failure(&mut self, cache: &Cache, excuses_stale: bool) {
        self.pace.pause(cache, LONGEST_PAUSE);
        self.unwell_until = match excuses_stale {
            true => cache.now().plus(EVIDENCE_LIFE),
            false => Moment::PAST,
        };
    }
}
