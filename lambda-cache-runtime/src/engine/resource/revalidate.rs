//! A read of anything. Before a resource is used: have its inputs changed, and does it still work?

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::{BoxFuture, Shared};
use futures_util::stream::FuturesOrdered;
use futures_util::{FutureExt, StreamExt};

use super::built::Built;
use super::cycles;
use crate::engine::boxed::boxed;
use crate::engine::cache::Cache;
use crate::engine::cell::{Cell, Served};
use crate::engine::clock::Moment;
use crate::engine::error::{Error, ErrorKind};
use crate::engine::load::Batcher;
use crate::engine::reader::{Call, Health, Pending, Provenance, Reader, Reading};
use crate::engine::source::Value;

/// Resources built on resources, deeper than this, are taken for a cycle.
const MAX_DEPTH: u32 = 32;

/// Between retries of a read that `init` did without.
const LONGEST_RETRY_PAUSE: Duration = Duration::from_secs(60);

type InputRead = Shared<BoxFuture<'static, Result<Reading, Error>>>;

/// The reads that begin together, with those of their resources' inputs.
pub(crate) struct Round {
    pub batcher: Batcher,
    /// By reader and what it inherits, so that each is read once however many routes lead to it.
    inputs: BTreeMap<(usize, [Duration; 2]), InputRead>,
}

pub(crate) struct Read {
    pub pending: Pending,
    /// For a resource at hand, a read of each input that did not fail.
    inputs: Option<Vec<InputRead>>,
}

/// What has become of a resource's inputs, the gravest first.
enum Verdict {
    /// One is deleted or denied, or has expired and been replaced.
    Revoked,
    /// With the error of one that cannot be read.
    Changed(Option<Error>),
    Unreadable(Error),
    /// With the inputs as they are now.
    Same(Vec<Arc<Provenance>>),
}

impl Round {
    pub(crate) fn new(cache: &Arc<Cache>) -> Self {
        Self {
            batcher: Batcher::new(cache),
            inputs: BTreeMap::new(),
        }
    }

    pub(crate) fn begin(&mut self, reader: &Arc<Reader>, call: Call) -> Read {
        Built::learn_expiry(reader);
        let mut pending = Pending::new(reader, call);
        pending.begin(&mut self.batcher);
        let inputs = (pending.at_hand().map(|served| &*served.value))
            .filter(|value| call.depth < MAX_DEPTH && !pending.demand.came_before(value.sent))
            .and_then(Built::of)
            .map(|built| self.begin_inputs(reader, built, call));
        Read { pending, inputs }
    }

    fn begin_inputs(&mut self, reader: &Reader, built: &Built, mut call: Call) -> Vec<InputRead> {
        (call.depth, call.after) = (call.depth + 1, 0);
        call.inherited_stale = call.inherited_stale.max(reader.stale_if_error);
        call.inherited_revalidation =
            (call.inherited_revalidation).max(reader.stale_while_revalidate);
        let inherited = [call.inherited_stale, call.inherited_revalidation];
        self.retry_failed_inputs(built, call);
        let begin = |input: &Arc<Provenance>| {
            let key = (Arc::as_ptr(&input.reader).addr(), inherited);
            if let Some(begun) = self.inputs.get(&key) {
                return begun.clone();
            }
            let read = self.begin(&input.reader, call).into_input().shared();
            self.inputs.insert(key, read.clone());
            read
        };
        let inputs = built.inputs.iter();
        inputs
            .filter(|input| !input.has_failed())
            .map(begin)
            .collect()
    }

    /// No call waits for what `init` did without.
    fn retry_failed_inputs(&mut self, built: &Built, call: Call) {
        let mut failed = built
            .inputs
            .iter()
            .filter(|input| input.has_failed())
            .peekable();
        if failed.peek().is_none() {
            return;
        }
        let mut pace = built.retries.lock();
        if pace.is_due(call.arrival.at) {
            pace.pause(self.batcher.cache(), LONGEST_RETRY_PAUSE);
            for Provenance { reader, .. } in failed.map(Arc::as_ref) {
                for cell in &reader.cells {
                    cell.retry(&mut self.batcher, &reader.counters);
                }
            }
        }
    }
}

impl Read {
    pub(crate) async fn finish(&mut self) -> Result<Reading, Error> {
        match self.pending.reader.health.clone() {
            Some(health) => boxed(self.revalidate(health)).await,
            None => self.pending.decode().await,
        }
    }

    fn into_input(mut self) -> BoxFuture<'static, Result<Reading, Error>> {
        Box::pin(async move {
            let result = self.finish().await;
            self.pending.report(&result);
            result
        })
    }

    /// Gives the resource, rebuilt first if it has to be.
    async fn revalidate(&mut self, health: Health) -> Result<Reading, Error> {
        let (reader, call) = (Arc::clone(&self.pending.reader), self.pending.call);
        let (cache, cell) = (&reader.cache, &reader.cells[0]);
        let blame = |error| reader.blame(error, None);
        if call.depth >= MAX_DEPTH {
            return Err(blame(cycles::cycle()));
        }
        let _wait = cycles::enter(cache, cell.id()).map_err(blame)?;
        // Each pass gives up a value from before the call, and a new one is accepted as it is.
        loop {
            let Served { value, stale } = self.pending.values().await?.remove(0);
            Built::learn_expiry(&reader);
            let not_built = || blame(Error::new(ErrorKind::Other, "it was not built"));
            let built = Built::of(&value).ok_or_else(not_built)?;
            // If `init` began after the call arrived, nothing can have aged for this call.
            if self.pending.demand.came_before(value.sent) {
                return Ok(self.reading(&health, &value, built, built.inputs.clone(), stale));
            }
            let verdict = self.compare_inputs(&value, built).await;
            self.pending.call = call.next_step();
            let inputs = match verdict {
                Verdict::Revoked => {
                    cell.reject_up_to(value.sent.order);
                    continue;
                }
                Verdict::Changed(_) if !stale || value.outdated_at.get().is_none() => {
                    cell.outdate(cache, &value);
                    continue;
                }
                Verdict::Changed(Some(error)) | Verdict::Unreadable(error) => return Err(error),
                Verdict::Changed(None) => built.inputs.clone(),
                Verdict::Same(inputs) => inputs,
            };
            if health.passes(cache, cell, &value, call).await && !value.is_expired(cache.now()) {
                return Ok(self.reading(&health, &value, built, inputs, stale));
            }
        }
    }

    async fn compare_inputs(&mut self, value: &Value, built: &Built) -> Verdict {
        let Pending { reader, call, .. } = &self.pending;
        let reads = match self.inputs.take() {
            Some(reads) => reads,
            None => {
                let mut round = Round::new(&reader.cache);
                let reads = round.begin_inputs(reader, built, call.next_step());
                round.batcher.send().await;
                reads
            }
        };
        // Unlike `join_all`, this polls a shared read once for each wake and not for each route.
        let mut results = FuturesOrdered::from_iter(reads);
        let (mut current, mut has_changed, mut outage) = (Vec::new(), false, None);
        let mut is_revoked = false;
        for earlier in &built.inputs {
            if earlier.has_failed() {
                has_changed |= has_recovered(&earlier.reader, *call, value);
                current.push(Arc::clone(earlier));
                continue;
            }
            match results.next().await {
                Some(Ok(Reading { provenance, .. })) => {
                    is_revoked |= provenance.is_absent && !earlier.is_absent;
                    has_changed |= provenance.edition() != earlier.edition();
                    current.push(provenance);
                }
                Some(Err(error)) if error.excuses_stale() => outage = Some(error),
                _ => is_revoked = true,
            }
        }
        let has_revoked =
            |input: &Provenance| input.has_expired(reader.cache.now()) || input.is_revoked();
        if is_revoked
            || has_changed
                && Provenance::with_inputs(&built.inputs)
                    .into_iter()
                    .any(has_revoked)
        {
            return Verdict::Revoked;
        }
        match outage {
            _ if has_changed => Verdict::Changed(outage),
            Some(error) => Verdict::Unreadable(error),
            None => Verdict::Same(current),
        }
    }

    fn reading(
        &self,
        health: &Health,
        value: &Arc<Value>,
        built: &Built,
        inputs: Vec<Arc<Provenance>>,
        is_stale: bool,
    ) -> Reading {
        let reader = &self.pending.reader;
        let is_stale = is_stale || inputs.iter().any(|input| input.is_stale);
        let mut provenance = self.pending.provenance(vec![Arc::clone(value)], is_stale);
        let own = health.note_use(&reader.cells[0], built, reader.cache.stamp());
        let of_inputs = inputs.iter().map(|input| input.quiet_until);
        provenance.quiet_until = of_inputs.fold(own.min(provenance.quiet_until), Moment::min);
        provenance.inputs = inputs;
        Reading {
            object: Some(Arc::clone(&built.object)),
            provenance: Arc::new(provenance),
        }
    }
}

/// Whether a read that failed when `resource` was built would succeed on what has been loaded since.
fn has_recovered(reader: &Arc<Reader>, call: Call, resource: &Value) -> bool {
    let held = |cell: &Arc<Cell>| {
        let value = cell.value().filter(|value| cell.holds(value))?;
        Some(Served {
            value,
            stale: false,
        })
    };
    let Some(served) = reader.cells.iter().map(held).collect::<Option<Vec<_>>>() else {
        return false;
    };
    let is_new = |served: &Served| served.value.arrived.order > resource.arrived.order;
    served.iter().any(is_new)
        && match reader.health {
            Some(_) => Built::of(&served[0].value).is_some(),
            None => Pending::new(reader, call).decode_exactly(served).is_ok(),
        }
}
