//! What tells one resource from another.

use std::any::TypeId;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::engine::source::AnyKey;

/// A function is known by its type, however its path is spelled.
#[derive(Clone)]
pub(crate) struct ResourceId {
    pub function: TypeId,
    /// The compiler's name for the function.
    pub item: &'static str,
    key: Arc<dyn AnyKey>,
}

impl ResourceId {
    pub(crate) fn of<F: 'static>(_: &F, key: impl Hash + Eq + Send + Sync + 'static) -> Self {
        const {
            assert!(
                size_of::<F>() == 0,
                "name the function that builds the resource: not a pointer to it, nor a closure \
                 that captures"
            );
        }
        Self {
            function: TypeId::of::<F>(),
            item: std::any::type_name::<F>(),
            key: Arc::new(key),
        }
    }
}

impl PartialEq for ResourceId {
    fn eq(&self, other: &Self) -> bool {
        self.function == other.function && self.key.equals(&*other.key)
    }
}

impl Eq for ResourceId {}

impl Hash for ResourceId {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.function.hash(hasher);
        self.key.hash_into(hasher);
    }
}
