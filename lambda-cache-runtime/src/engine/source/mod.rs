//! The `Source` trait, what a source is given for a load, and what it brings.

mod access;
pub(crate) mod expiry;
mod key;
mod load;
pub(crate) mod retry;
mod value;

use std::fmt::Display;
use std::hash::Hash;
use std::marker::PhantomData;
use std::time::Duration;

use futures_util::future::join_all;

pub use self::access::Access;
pub(crate) use self::key::{AnyKey, Identity, Key};
pub use self::load::Load;
pub(crate) use self::load::{Progress, Urgency};
pub use self::value::Loaded;
pub(crate) use self::value::{Content, Labels, Metadata, Object, Value};
use crate::engine::boxed::boxed;
use crate::engine::cache::Turns;
use crate::engine::error::Error;

/// Names one value, and loads it.
///
/// Equal sources share one cached value, so every field that shapes the request must take part in
/// `Eq` and `Hash`. `Display` names the value in errors and logs, as in `vault secret shop/db`.
pub trait Source: Eq + Hash + Display + Send + Sync + Sized + 'static {
    /// Makes one attempt. The cache times it out, and tries again after an error of the kind
    /// `Throttled`, `Timeout` or `Unavailable`. A missing value is `NotFound`.
    fn load(&self, load: &Load) -> impl Future<Output = Result<Loaded, Error>> + Send;

    /// How long a load may take, retries included: 10 seconds by default.
    fn timeout(&self) -> Duration {
        Duration::from_secs(10)
    }

    #[doc(hidden)]
    const PROPERTIES: Properties = Properties::CUSTOM;

    /// Whether one request can load both.
    #[doc(hidden)]
    fn batches_with(&self, _other: &Self) -> bool {
        true
    }

    /// Loads up to [`Properties::batch_size`] values, and gives their results in the same order.
    #[doc(hidden)]
    fn load_batch(
        batch: &[(&Self, &Load)],
    ) -> impl Future<Output = Vec<Result<Loaded, Error>>> + Send {
        join_all(batch.iter().map(|&(source, load)| {
            if Self::PROPERTIES.retries_itself {
                boxed(source.load(load))
            } else {
                boxed(async move {
                    let turns = load.cache.state::<(Turns, PhantomData<Self>)>();
                    Load::send(&[load], Some(&turns.0), || source.load(load)).await
                })
            }
        }))
    }

    /// The IAM permissions that loading needs.
    #[doc(hidden)]
    fn access(&self) -> Vec<Access> {
        Vec::new()
    }
}

/// How the engine treats a type of source.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Properties {
    /// A short name, such as `ssm`.
    pub(crate) kind: &'static str,
    pub(crate) batch_size: usize,
    /// Whether `load` sends each of its requests through [`Load::request`].
    pub(crate) retries_itself: bool,
    pub(crate) max_age_variable: Option<&'static str>,
    pub(crate) timeout_variable: Option<&'static str>,
}

impl Properties {
    const CUSTOM: Self = Self {
        retries_itself: false,
        ..Self::built_in("custom")
    };

    pub(crate) const fn built_in(kind: &'static str) -> Self {
        Self {
            kind,
            batch_size: 1,
            retries_itself: true,
            max_age_variable: None,
            timeout_variable: None,
        }
    }
}
