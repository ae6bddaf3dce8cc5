//! One cached value: what a reader gets of it, and when it is loaded.

mod demand;
mod registry;
mod update;
mod views;

use std::any::Any;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;

pub(crate) use self::demand::Demand;
pub(crate) use self::registry::Registry;
pub(crate) use self::update::EVIDENCE_LIFE;
pub(crate) use self::views::{Selected, Views};
use crate::engine::clock::Moment;
use crate::engine::load::{Batcher, Flight, Job};
use crate::engine::source::retry::Pace;
use crate::engine::source::{Identity, Key, Urgency, Value};
use crate::engine::stats::Counters;

/// Holds a cell's value where readers take it without asking: a stack's snapshot.
pub(crate) trait Watcher: Send + Sync {
    /// Lets go of the value, and gives what held it, to be dropped outside any lock.
    fn withdraw(&self) -> Arc<dyn Any + Send + Sync>;
}

pub(crate) struct Cell {
    pub identity: Arc<Identity>,
    pub views: Mutex<Views>,
    /// The order of the request that brought the value; 0 when there is none to serve.
    current: AtomicU64,
    /// The order of the last value that was reported as stale.
    reported: AtomicU64,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    value: Option<Arc<Value>>,
    /// Nothing that was asked for up to this order is served to a call that arrives now.
    floor: u64,
    /// What was asked for up to this order has been deleted or denied since.
    revoked: u64,
    /// Loads that began up to this order belong to a configuration that is gone.
    forgotten: u64,
    /// The order of the newest request whose reply was a value, a deletion or a denial.
    settled: u64,
    flights: Vec<Arc<Flight>>,
    /// Of loads in the background, by the failures since the last reply.
    pace: Pace,
    /// Until then the last failure counts as evidence that the source is unwell.
    unwell_until: Moment,
    was_denied: bool,
    /// The stacks whose snapshots hold the value.
    watchers: Vec<Weak<dyn Watcher>>,
}

#[derive(Clone)]
pub(crate) struct Served {
    pub value: Arc<Value>,
    pub stale: bool,
}

pub(crate) enum Step {
    Ready(Served),
    Wait {
        flight: Arc<Flight>,
        has_fallback: bool,
    },
}

impl Cell {
    pub(crate) fn new(id: u64, key: Key) -> Self {
        Self {
            identity: Arc::new(Identity::new(id, key)),
            views: Mutex::default(),
            current: AtomicU64::new(0),
            reported: AtomicU64::new(0),
            state: Mutex::default(),
        }
    }

    pub(crate) fn id(&self) -> u64 {
        self.identity.id
    }

    pub(crate) fn key(&self) -> &Key {
        &self.identity.key
    }

    /// The last reply, however old.
    pub(crate) fn value(&self) -> Option<Arc<Value>> {
        self.state.lock().value.clone()
    }

    /// Whether `value` is still the one to serve. Takes no lock.
    pub(crate) fn holds(&self, value: &Value) -> bool {
        self.current.load(Ordering::SeqCst) == value.sent.order
    }

    /// Answers at once, or says what to wait for. Loads that this calls for join `batcher`.
    pub(crate) fn consult(
        self: &Arc<Self>,
        demand: &Demand,
        batcher: &mut Batcher,
        counters: &Arc<Counters>,
    ) -> Step {
        let mut state = self.state.lock();
        let now = demand.arrival.at;
        let usable = state.usable(demand, batcher.cache().now());
        if let Some(served) = &usable
            && (!served.stale
                || now.is_before(state.unwell_until) && !demand.rejects_held()
                || demand.revalidates(&served.value))
        {
            let due = served
                .value
                .reaches(batcher.cache().refresh_age(demand.max_age));
            if served.stale || !(now.is_before(due) || demand.came_before(served.value.sent)) {
                self.refresh(&mut state, now, batcher, counters);
            }
            return Step::Ready(served.clone());
        }
        let will_do = |flight: &&Arc<Flight>| {
            let acceptable = |sent| demand.accepts_request(sent) && sent.order > state.floor;
            flight.start().is_none_or(acceptable)
        };
        let has_fallback = usable.is_some();
        let joined = state.flights.iter().rfind(will_do).cloned();
        let flight = joined.unwrap_or_else(|| {
            let urgency = if has_fallback {
                Urgency::HasFallback
            } else {
                Urgency::Required
            };
            let flight = Flight::new(urgency, demand.wanted_by);
            self.start(&mut state, &flight, batcher, counters);
            flight
        });
        batcher.wait_for(&flight);
        Step::Wait {
            flight,
            has_fallback,
        }
    }

    /// Loads the value in the background, whatever there is now.
    pub(crate) fn retry(self: &Arc<Self>, batcher: &mut Batcher, counters: &Arc<Counters>) {
        let now = batcher.cache().now();
        self.refresh(&mut self.state.lock(), now, batcher, counters);
    }

    /// Refreshes the value early, if it is `age` old, since its batch is being sent anyway.
    pub(crate) fn refresh_with_batch(
        self: &Arc<Self>,
        now: Moment,
        age: Duration,
        batcher: &mut Batcher,
        counters: &Arc<Counters>,
    ) {
        let mut state = self.state.lock();
        if state
            .value
            .as_ref()
            .is_some_and(|value| !now.is_before(value.reaches(age)))
        {
            self.refresh(&mut state, now, batcher, counters);
        }
    }

    /// What to serve after a wait that brought nothing.
    pub(crate) fn fallback(&self, demand: &Demand, now: Moment) -> Option<Served> {
        self.state.lock().usable(demand, now)
    }

    /// Whether an earlier value may be served in place of one that does not decode.
    pub(crate) fn tolerates(&self, demand: &Demand, earlier: &Value, now: Moment) -> bool {
        !self.rejects(earlier) && !earlier.is_expired(now) && demand.tolerates(earlier)
    }

    /// Whether a deletion or a denial has come after `value`.
    pub(crate) fn has_revoked(&self, value: &Value) -> bool {
        !value.is_absent() && value.sent.order <= self.state.lock().revoked
    }

    /// Whether `value` has been invalidated or revoked.
    pub(crate) fn rejects(&self, value: &Value) -> bool {
        value.sent.order <= self.state.lock().floor
    }

    /// Whether this is the first time that `value` is served stale.
    pub(crate) fn is_newly_stale(&self, value: &Value) -> bool {
        self.reported.swap(value.sent.order, Ordering::Relaxed) != value.sent.order
    }

    /// Has the snapshot withdrawn when the value next changes.
    pub(crate) fn watch(&self, watcher: Weak<dyn Watcher>) {
        let watchers = &mut self.state.lock().watchers;
        if !watchers.iter().any(|known| known.ptr_eq(&watcher)) {
            watchers.push(watcher);
        }
    }

    fn refresh(
        self: &Arc<Self>,
        state: &mut State,
        now: Moment,
        batcher: &mut Batcher,
        counters: &Arc<Counters>,
    ) {
        if let Some(flight) = state.flights.first() {
            flight.watch(batcher.cache());
        } else if state.pace.is_due(now) {
            let flight = Flight::new(Urgency::Background, None);
            self.start(state, &flight, batcher, counters);
        }
    }

    fn start(
        self: &Arc<Self>,
        state: &mut State,
        flight: &Arc<Flight>,
        batcher: &mut Batcher,
        counters: &Arc<Counters>,
    ) {
        state.flights.push(Arc::clone(flight));
        batcher.add(Job {
            destination: Arc::<Self>::clone(self),
            flight: Arc::clone(flight),
            is_unbatched: state.was_denied,
            counters: Arc::clone(counters),
        });
    }
}

impl State {
    /// The value if it is fresh or may be served stale.
    fn usable(&self, demand: &Demand, now: Moment) -> Option<Served> {
        let value = self.value.as_ref().filter(|value| !value.is_expired(now))?;
        let valid = value.sent.order > self.floor;
        let is_current = valid && value.outdated_at.get().is_none();
        let fresh = value.is_resting(demand.arrival)
            || is_current && demand.can_use(value) && demand.accepts_request(value.sent);
        (fresh || valid && (demand.tolerates(value) || demand.revalidates(value))).then(|| Served {
            value: Arc::clone(value),
            stale: !fresh,
        })
    }
}
