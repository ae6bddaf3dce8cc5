//! A source with its type erased, as a cell's identity.

use std::any::{Any, TypeId};
use std::fmt::{self, Display};
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use futures_util::future::BoxFuture;

use super::{Access, Load, Loaded, Properties, Source};
use crate::engine::cache::{Cache, TypeMap};
use crate::engine::error::Error;

/// `Eq` and `Hash` for a value of any type. Values of two types are never equal.
pub(crate) trait AnyKey: Any + Send + Sync {
    fn equals(&self, other: &dyn Any) -> bool;
    fn hash_into(&self, hasher: &mut dyn Hasher);
}

impl<K: Hash + Eq + Send + Sync + 'static> AnyKey for K {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }

    fn hash_into(&self, mut hasher: &mut dyn Hasher) {
        (TypeId::of::<K>(), self).hash(&mut hasher);
    }
}

pub(crate) trait AnySource: AnyKey + Display {
    fn properties(&self) -> Properties;
    fn timeout(&self) -> Duration;
    fn access(&self) -> Vec<Access>;
    fn batches_with(&self, other: &Key) -> bool;
    /// Every load must be of a source that batches with this one.
    fn load_batch<'a>(&self, loads: &'a [Load]) -> BoxFuture<'a, Vec<Result<Loaded, Error>>>;
}

impl<S: Source> AnySource for S {
    fn properties(&self) -> Properties {
        S::PROPERTIES
    }

    fn timeout(&self) -> Duration {
        Source::timeout(self)
    }

    fn access(&self) -> Vec<Access> {
        Source::access(self)
    }

    fn batches_with(&self, other: &Key) -> bool {
        let same_request = |other| Source::batches_with(self, other);
        S::PROPERTIES.batch_size > 1 && other.downcast().is_some_and(same_request)
    }

    fn load_batch<'a>(&self, loads: &'a [Load]) -> BoxFuture<'a, Vec<Result<Loaded, Error>>> {
        let typed = |load: &'a Load| Some((load.identity.key.downcast()?, load));
        let batch: Vec<(&S, &Load)> = loads.iter().filter_map(typed).collect();
        Box::pin(async move { S::load_batch(&batch).await })
    }
}

#[derive(Clone)]
pub(crate) struct Key(Arc<dyn AnySource>);

impl Key {
    pub(crate) fn new(source: impl Source) -> Self {
        Self(Arc::new(source))
    }

    /// How long one request may take, with its retries.
    pub(crate) fn timeout_in(&self, cache: &Cache) -> Result<Duration, Error> {
        let setting = match self.properties().timeout_variable {
            Some(variable) => cache.host.settings().timeout(cache, variable)?,
            None => None,
        };
        Ok(setting.unwrap_or_else(|| self.timeout()))
    }

    pub(crate) fn downcast<S: Source>(&self) -> Option<&S> {
        (&*self.0 as &dyn Any).downcast_ref()
    }
}

impl Deref for Key {
    type Target = dyn AnySource;

    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.0.equals(&*other.0)
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.hash_into(hasher);
    }
}

impl Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// One value of one cache, as both its cell and its loads know it.
pub(crate) struct Identity {
    pub id: u64,
    pub key: Key,
    /// What the source keeps from one load to the next.
    pub state: TypeMap,
    is_declared: AtomicBool,
}

impl Identity {
    pub(crate) fn new(id: u64, key: Key) -> Self {
        Self {
            id,
            key,
            state: TypeMap::default(),
            is_declared: AtomicBool::new(false),
        }
    }

    pub(crate) fn declare(&self) {
        self.is_declared.store(true, Ordering::Relaxed);
    }

    /// Whether an attribute names it.
    pub(crate) fn is_declared(&self) -> bool {
        self.is_declared.load(Ordering::Relaxed)
    }
}
