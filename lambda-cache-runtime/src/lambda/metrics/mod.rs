//! The counts as CloudWatch embedded-metric lines.
//!
//! No timer runs in a frozen process, so reads send them: the first one, then one in each interval,
//! and the first in an interval that fails or is stale.

mod line;
mod settings;

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::OnceLock;

use parking_lot::Mutex;

use self::line::Counts;
use self::settings::Settings;
use crate::engine::cache::Cache;
use crate::engine::clock::Moment;
use crate::lambda::stats;
use crate::notice::notice;

/// Empty until the first read, and `None` from then on if metrics are off.
#[derive(Default)]
pub(super) struct Metrics(OnceLock<Option<Reporter>>);

struct Reporter {
    settings: Settings,
    progress: Mutex<Progress>,
}

struct Progress {
    due: Moment,
    has_sent_failure: bool,
    /// The totals that have gone out, by function and entry.
    sent: BTreeMap<(&'static str, String), Counts>,
}

/// Writes the metrics that have been gathered and not yet sent, if metrics are on.
///
/// Reads do that once a minute. Call this from a shutdown hook to keep the last minute's too.
pub fn flush_metrics() {
    if let Ok(cache) = Cache::current()
        && let Some(reporter) = cache.state::<Metrics>().reporter(&cache)
    {
        reporter.send(&cache, &mut reporter.progress.lock());
    }
}

impl Metrics {
    /// When a read must next call [`after_reads`](Self::after_reads).
    pub(super) fn due(&self, cache: &Cache) -> Moment {
        let due = |reporter: &Reporter| reporter.progress.lock().due;
        self.reporter(cache).map_or(Moment::NEVER, due)
    }

    pub(super) fn after_reads(&self, cache: &Cache, has_failure: bool) {
        let Some(reporter) = self.reporter(cache) else {
            return;
        };
        let (now, mut progress) = (cache.now(), reporter.progress.lock());
        let is_due = !now.is_before(progress.due);
        let is_urgent = has_failure && !progress.has_sent_failure;
        // With nothing to send, as after a prefetch of nothing, the turn is kept for the next read.
        if (is_due || is_urgent) && reporter.send(cache, &mut progress) {
            progress.has_sent_failure = has_failure;
            if is_due {
                progress.due = now.plus(reporter.settings.interval);
            }
        }
    }

    fn reporter(&self, cache: &Cache) -> Option<&Reporter> {
        let start = || {
            let settings = Settings::read(cache).unwrap_or_else(|error| {
                // Not worth a failed call.
                notice!(error, "metrics are off", error = error);
                None
            })?;
            let progress = Mutex::new(Progress {
                due: Moment::PAST,
                has_sent_failure: false,
                sent: BTreeMap::new(),
            });
            Some(Reporter { settings, progress })
        };
        self.0.get_or_init(start).as_ref()
    }
}

impl Reporter {
    /// Tells whether there was anything to send.
    fn send(&self, cache: &Cache, progress: &mut Progress) -> bool {
        // Methods of two types in one module can have one path.
        let mut totals = BTreeMap::<_, Counts>::new();
        for stats in stats::stats_of(cache) {
            let key = (stats.function, stats.entry.clone());
            totals.entry(key).or_default().add(&stats);
        }
        let now = cache.now().unix();
        let mut lines = String::new();
        for (key, total) in &totals {
            let news = total.since(progress.sent.get(key).copied().unwrap_or_default());
            lines.extend(line::write(&self.settings, now, key.0, &key.1, news));
        }
        progress.sent = totals;
        let _closed = std::io::stdout().write_all(lines.as_bytes());
        !lines.is_empty()
    }
}
