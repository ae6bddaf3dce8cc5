//! Loading during Lambda's init phase, and after a SnapStart restore.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use lambda_cache_grammar::duration;
use lambda_runtime::{BoxFuture, SnapStartResource};
use tokio::time::Instant;

use crate::engine::boxed::boxed;
use crate::engine::cache::Cache;
use crate::engine::reader::{Call, Reader};
use crate::engine::{Error, ErrorKind};
use crate::lambda::only::Coverage;
use crate::notice::notice;

const TIMEOUT: &str = "LAMBDA_CACHE_PREFETCH_TIMEOUT";

/// After a crash, init runs inside an invocation, whose timeout is 3 seconds by default.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(2);

/// No init lasts so long, and a clock cannot count to every longer time.
const MAX_TIMEOUT: Duration = Duration::from_secs(86_400);

static IS_RESTORED: AtomicBool = AtomicBool::new(false);

/// Loads every entry in the binary whose `prefetch` is on, unless [`only`](crate::only) leaves it
/// out. It waits at most 2 seconds, or what `LAMBDA_CACHE_PREFETCH_TIMEOUT` says; 0 turns it off.
///
/// A failure is logged, and left for the first call to report. [`run`](crate::run) calls this; a
/// custom runtime calls it before it starts. Before a SnapStart snapshot it does nothing.
pub async fn prefetch() {
    let coverage = Coverage::fix();
    let Ok(cache) = Cache::current() else {
        return;
    };
    let start_type = cache.env("AWS_LAMBDA_INITIALIZATION_TYPE");
    if start_type.as_deref() == Some("snap-start") && !IS_RESTORED.load(Ordering::Relaxed) {
        return;
    }
    let timeout = timeout(&cache);
    if timeout.is_zero() {
        return;
    }
    let mut readers = Vec::new();
    for stack in coverage.stacks() {
        let Ok(state) = stack.state() else { continue };
        for (entry, reader) in stack.entries.iter().zip(state.readers()) {
            match reader {
                Ok(reader) if entry.prefetch => readers.push(reader),
                Err(error) if entry.prefetch => report(&error),
                _ => {}
            }
        }
    }
    let readers: Vec<&Arc<Reader>> = readers.iter().collect();
    let (began, call) = (Instant::now(), Call::within(&cache, Some(timeout)));
    let results = Reader::read_all(&cache, &readers, call).await;
    let has_run_out = began.elapsed() >= timeout;
    let mut reported = HashSet::new();
    let errors = results.into_iter().filter_map(Result::err);
    for error in errors.filter(|error| reported.insert(error.to_string())) {
        if has_run_out && error.kind() == ErrorKind::Timeout {
            report(&error.advise(&format!("init waits {timeout:?}, which {TIMEOUT} sets")));
        } else {
            report(&error);
        }
    }
}

/// A bad setting is not worth a function that cannot start.
fn timeout(cache: &Cache) -> Duration {
    match cache.setting(TIMEOUT).map(|text| duration::parse(&text)) {
        None => DEFAULT_TIMEOUT,
        Some(Ok(timeout)) => timeout.min(MAX_TIMEOUT),
        Some(Err(invalid)) => {
            let error = Error::config(format!("{TIMEOUT} holds an {invalid}"));
            notice!(warn, "a setting is ignored", error = error);
            DEFAULT_TIMEOUT
        }
    }
}

fn report(error: &Error) {
    notice!(warn, "prefetch failed", error = error);
}

/// For a custom `lambda_runtime::Runtime`: keeps values, resources and connections out of a
/// SnapStart snapshot, and prefetches after a restore.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SnapStartHook {}

impl SnapStartHook {
    /// The hook, for `Runtime::register_snapstart_resource`.
    pub fn new() -> Self {
        Self {}
    }
}

impl SnapStartResource for SnapStartHook {
    fn before_snapshot(&self) -> BoxFuture<'_, Result<(), lambda_runtime::Error>> {
        Box::pin(async {
            Cache::current()?.reset();
            Ok(())
        })
    }

    fn after_restore(&self) -> BoxFuture<'_, Result<(), lambda_runtime::Error>> {
        Box::pin(async {
            Cache::current()?.reset();
            IS_RESTORED.store(true, Ordering::Relaxed);
            boxed(prefetch()).await;
            Ok(())
        })
    }
}
