//! A call that found no fresh result: it waits for another's computation, or makes its own.

use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::declaration::Memo;
use super::flight::Flight;
use super::key::Owned;
use super::outcome::{Keep, Outcome};
use super::shared::{Basis, Found, Slot};
use super::table::{Lead, Table, Turn};
use super::tally::Tally;
use super::term::Term;
use crate::engine::cache::Cache;
use crate::engine::clock::Moment;
use crate::engine::deadline::Deadline;
use crate::engine::source::expiry::already_expired;
use crate::notice::notice;

/// While the last result is served in its place, the function is tried again after this, doubled each time.
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

/// An error cannot be shared, so after this many computations have brought nothing, those who
/// still wait compute side by side and not one after another.
const MAX_WAITS: u32 = 2;

pub struct Miss<K, V, R> {
    /// `None` when the call can neither use nor leave a result.
    pub(super) call: Option<Box<Call<K, V>>>,
    pub(super) outcome: Outcome<V, R>,
}

pub(super) struct Call<K, V> {
    pub memo: &'static Memo,
    pub cache: Arc<Cache>,
    pub table: Arc<Table<K, V>>,
    pub tally: Arc<Tally>,
    pub key: K,
    pub arrival: Moment,
    pub editions: u64,
    pub instantiation: &'static str,
    pub basis: Basis,
}

/// A [`Turn`] that has finished waiting.
enum Role<'a, K: Owned, V> {
    Take(V),
    Lead(Lead<'a, K, V>),
    /// Compute at once, with nobody waiting. With a `Lead`, the result may be kept.
    Beside(Option<Lead<'a, K, V>>),
}

impl<K: Owned, V: Keep, R> Miss<K, V, R> {
    #[inline(never)]
    pub fn run(self, body: impl FnOnce() -> R) -> R {
        let Some(call) = &self.call else {
            return body();
        };
        match call.role_blocking() {
            Role::Take(value) => (self.outcome.join)(value),
            Role::Beside(lead) => {
                self.finish(call.settle(lead, call.cache.now(), body(), &self.outcome))
            }
            Role::Lead(lead) => {
                let started = call.cache.now();
                let result = lead.flight.run(body);
                self.finish(call.settle(Some(lead), started, result, &self.outcome))
            }
        }
    }

    pub async fn run_async(self, body: impl Future<Output = R>) -> R {
        let Some(call) = &self.call else {
            return body.await;
        };
        match call.role().await {
            Role::Take(value) => (self.outcome.join)(value),
            Role::Beside(lead) => self.run_beside(call, lead, body).await,
            Role::Lead(lead) => {
                let started = call.cache.now();
                let result = lead.flight.run_async(body).await;
                self.finish(call.settle(Some(lead), started, result, &self.outcome))
            }
        }
    }

    pub async fn run_shared(self, body: impl Future<Output = R>) -> R
    where
        K: Serialize,
        V: Serialize + DeserializeOwned,
    {
        let Some(call) = &self.call else {
            return body.await;
        };
        let lead = match call.role().await {
            Role::Take(value) => return (self.outcome.join)(value),
            Role::Beside(lead) => return self.run_beside(call, lead, body).await,
            Role::Lead(lead) => lead,
        };
        let mut slot = lead.flight.run_async(Slot::read(call)).await;
        let found = slot.as_mut().and_then(Slot::take);
        if let Some(value) = found.and_then(|found| call.adopt(&lead, found, &self.outcome)) {
            return (self.outcome.join)(value);
        }
        let started = call.cache.now();
        call.basis.note_start(started.unix());
        // No `R` may live across the write: an error that is not `Send` would spoil the future.
        let (value, term) = {
            let result = lead.flight.run_async(body).await;
            match call.settle(Some(lead), started, result, &self.outcome) {
                Ok(kept) => kept,
                Err(result) => return result,
            }
        };
        if let Some(slot) = slot {
            slot.write(&value, started, term.expires_at).await;
        }
        (self.outcome.join)(value)
    }

    async fn run_beside(
        &self,
        call: &Call<K, V>,
        lead: Option<Lead<'_, K, V>>,
        body: impl Future<Output = R>,
    ) -> R {
        let started = call.cache.now();
        let result = body.await;
        self.finish(call.settle(lead, started, result, &self.outcome))
    }

    fn finish(&self, settled: Result<(V, Term), R>) -> R {
        settled.map_or_else(|result| result, |(value, _)| (self.outcome.join)(value))
    }
}

impl<K: Owned, V: Keep> Call<K, V> {
    async fn role(&self) -> Role<'_, K, V> {
        let mut waits = 0;
        loop {
            let flight = match self.try_role(waits) {
                Ok(role) => return role,
                Err(flight) => flight,
            };
            if !flight.wait(Deadline::current().allowance()).await {
                flight.end();
            }
            waits += 1;
        }
    }

    fn role_blocking(&self) -> Role<'_, K, V> {
        let mut waits = 0;
        loop {
            match self.try_role(waits) {
                Ok(role) => return role,
                Err(flight) => flight.block(),
            }
            waits += 1;
        }
    }

    /// Never after `now`. Otherwise, once the wall clock has stepped back, a result that was
    /// computed while the call waited would seem too old for it.
    fn arrival_by(&self, now: Moment) -> Moment {
        self.arrival.min(now)
    }

    /// Or else the flight to wait for. The call has waited for `waits` already.
    fn try_role(&self, waits: u32) -> Result<Role<'_, K, V>, Arc<Flight>> {
        let counters = &self.tally.others;
        let (key, now) = (&self.key, self.cache.now());
        match (self.table).turn(
            key,
            self.editions,
            self.arrival_by(now),
            now,
            waits < MAX_WAITS,
        ) {
            Turn::Wait(flight) => Err(flight),
            Turn::Lead(lead) => Ok(Role::Lead(lead)),
            Turn::Take { value, is_stale } => {
                counters.note_read(waits > 0, Some(is_stale));
                Ok(Role::Take(value))
            }
            Turn::Beside(lead) => Ok(Role::Beside(lead)),
        }
    }

    /// Gives a new value, and keeps it if the call has the `lead`.
    /// After a failure, gives what the function is to return.
    fn settle<R>(
        &self,
        lead: Option<Lead<'_, K, V>>,
        started: Moment,
        result: R,
        outcome: &Outcome<V, R>,
    ) -> Result<(V, Term), R> {
        let (counters, now) = (&self.tally.others, self.cache.now());
        let result = (outcome.split)(result).and_then(|value| self.admit(value, started, outcome));
        counters.note_load(false, now.since(started), result.is_err());
        let failure = match result {
            Ok((value, term)) => {
                counters.note_read(true, Some(false));
                if let Some(lead) = lead {
                    lead.keep(value.clone(), term);
                }
                return Ok((value, term));
            }
            Err(failure) => failure,
        };
        let pause = |failures: u32| {
            let doubled = FIRST_PAUSE.saturating_mul(2_u32.saturating_pow(failures - 1));
            self.cache.jitter(doubled.min(LONGEST_PAUSE))
        };
        let last =
            (self.table).fall_back(&self.key, self.editions, self.arrival_by(now), now, pause);
        let Some((last, is_stale)) = last else {
            counters.note_read(true, None);
            return Err(failure);
        };
        counters.note_read(true, Some(is_stale));
        let memo = self.memo.name();
        tracing::warn!(target: "lambda_cache", memo, "the function failed; serving its last result");
        Err((outcome.join)(last))
    }

    /// A new value with its term. One that has expired already is a failure.
    fn admit<R>(&self, value: V, started: Moment, outcome: &Outcome<V, R>) -> Result<(V, Term), R> {
        let term = Term::new(&self.memo.options, started, Duration::ZERO);
        let term = term.ending(&self.cache, outcome.end(&value), Duration::ZERO);
        if self.cache.now().is_before(term.expires_at) {
            return Ok((value, term));
        }
        let error = already_expired().about(format!("the result of `{}`", self.memo.name()));
        notice!(error, "a result is not kept", error = error);
        Err(match outcome.fail {
            Some(fail) => fail(error),
            None => (outcome.join)(value),
        })
    }

    /// Keeps another instance's result for what is left of its life, and gives it unless it is due
    /// for renewal.
    fn adopt<R>(
        &self,
        lead: &Lead<'_, K, V>,
        found: Found<V>,
        outcome: &Outcome<V, R>,
    ) -> Option<V> {
        let Found { value, age, at } = found;
        let term = Term::new(&self.memo.options, at, age);
        let term = term.ending(&self.cache, outcome.end(&value), age);
        if !self.cache.now().is_before(term.renew_at) {
            lead.keep_in_reserve(value, term);
            return None;
        }
        lead.keep(value.clone(), term);
        self.tally.others.note_read(true, Some(false));
        Some(value)
    }
}
