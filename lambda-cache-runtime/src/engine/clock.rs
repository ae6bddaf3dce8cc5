//! Time by two clocks. The monotonic one misses a freeze, and the wall clock can step back.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

/// A reading of both clocks, in nanoseconds. The default is long past.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Moment {
    monotonic: u64,
    wall: u64,
}

impl Moment {
    /// No moment is before this one.
    pub(crate) const PAST: Self = Self {
        monotonic: 0,
        wall: 0,
    };

    /// Every moment is before this one.
    pub(crate) const NEVER: Self = Self {
        monotonic: u64::MAX,
        wall: u64::MAX,
    };

    pub(crate) fn new(monotonic: Duration, since_unix_epoch: Duration) -> Self {
        Self {
            monotonic: nanos(monotonic),
            wall: nanos(since_unix_epoch),
        }
    }

    /// The time that has passed, by whichever clock says more.
    pub(crate) fn since(self, earlier: Self) -> Duration {
        let monotonic = self.monotonic.saturating_sub(earlier.monotonic);
        Duration::from_nanos(monotonic.max(self.wall.saturating_sub(earlier.wall)))
    }

    /// The time that is left, by whichever clock says less.
    pub(crate) fn until(self, later: Self) -> Duration {
        let monotonic = later.monotonic.saturating_sub(self.monotonic);
        Duration::from_nanos(monotonic.min(later.wall.saturating_sub(self.wall)))
    }

    /// Whether neither clock has reached `later`.
    #[inline]
    pub(crate) fn is_before(self, later: Self) -> bool {
        self.monotonic < later.monotonic && self.wall < later.wall
    }

    #[inline]
    pub(crate) fn plus(self, duration: Duration) -> Self {
        let nanos = nanos(duration);
        Self {
            monotonic: self.monotonic.saturating_add(nanos),
            wall: self.wall.saturating_add(nanos),
        }
    }

    pub(crate) fn min(self, other: Self) -> Self {
        Self {
            monotonic: self.monotonic.min(other.monotonic),
            wall: self.wall.min(other.wall),
        }
    }

    pub(crate) fn max(self, other: Self) -> Self {
        Self {
            monotonic: self.monotonic.max(other.monotonic),
            wall: self.wall.max(other.wall),
        }
    }

    /// Wall time since the Unix epoch.
    pub fn unix(self) -> Duration {
        Duration::from_nanos(self.wall)
    }
}

#[inline]
fn nanos(duration: Duration) -> u64 {
    u64::try_from(duration.as_nanos()).unwrap_or(u64::MAX)
}

/// A moment with its place in the order of events, which no clock can be trusted to give.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stamp {
    pub at: Moment,
    pub order: u64,
}

impl Stamp {
    /// Zero for a later `event`, which seems long past if the wall clock stepped back before it.
    pub(crate) fn since(self, event: Self) -> Duration {
        match event.order < self.order {
            true => self.at.since(event.at),
            false => Duration::ZERO,
        }
    }
}

/// The real wall time since the Unix epoch, in a test scope too.
pub(crate) fn unix_now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

#[derive(Clone)]
pub(crate) enum Clock {
    System,
    Given(Arc<dyn Fn() -> Moment + Send + Sync>),
}

impl Clock {
    pub(crate) fn now(&self) -> Moment {
        match self {
            Self::System => system::now(),
            Self::Given(now) => now(),
        }
    }

    /// A quicker reading that may be a little late, and is never early.
    #[inline]
    pub(crate) fn at_latest(&self) -> Moment {
        match self {
            Self::System => system::at_latest(),
            Self::Given(now) => now(),
        }
    }
}

#[cfg(target_os = "linux")]
mod system {
    use std::cell::Cell;

    use rustix::time::{ClockId, clock_gettime};

    use super::Moment;

    /// The coarse clocks move once a kernel tick, which is 10 ms at most.
    const COARSE_LAG_NANOS: u64 = 20_000_000;

    #[inline]
    fn read(clock: ClockId) -> u64 {
        let time = clock_gettime(clock);
        let seconds = u64::try_from(time.tv_sec).unwrap_or(0);
        seconds.wrapping_mul(1_000_000_000) + time.tv_nsec as u64
    }

    pub(super) fn now() -> Moment {
        Moment {
            monotonic: read(ClockId::Monotonic),
            wall: read(ClockId::Realtime),
        }
    }

    thread_local! {
        static LAST_COARSE: Cell<Moment> = const { Cell::new(Moment::PAST) };
    }

    /// One tick moves both coarse clocks, so while one stands still the other need not be read.
    #[inline]
    pub(super) fn at_latest() -> Moment {
        let wall = read(ClockId::RealtimeCoarse) + COARSE_LAG_NANOS;
        let last = LAST_COARSE.get();
        if last.wall == wall {
            last
        } else {
            after_tick(wall)
        }
    }

    #[cold]
    fn after_tick(wall: u64) -> Moment {
        let monotonic = read(ClockId::MonotonicCoarse) + COARSE_LAG_NANOS;
        LAST_COARSE.set(Moment { monotonic, wall });
        Moment { monotonic, wall }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::sync::LazyLock;
    use std::time::Instant;

    pub(super) use self::now as at_latest;
    use super::{Moment, unix_now};

    pub(super) fn now() -> Moment {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        Moment::new(START.elapsed(), unix_now())
    }
}
