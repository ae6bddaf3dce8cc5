//! The `static` by which an annotated function is known to `only`.

use std::sync::atomic::{AtomicBool, Ordering};

use super::{COVERAGE, item, reached_from};
use crate::engine::resource::Resource;
use crate::engine::stack::Stack;
#[cfg(feature = "memo")]
use crate::memo::private::Memo;
use crate::notice::notice;

/// Gives `std::any::type_name` of something, which is not yet a constant.
type Name = fn() -> &'static str;

/// A function with cache attributes.
pub struct Function {
    module: &'static str,
    name: &'static str,
    /// Names a closure in this `static`. Unlike the path, that tells two types' methods apart.
    item: Name,
    pub(super) is_in_binary: bool,
    pub(super) stacks: &'static [&'static Stack],
    #[cfg(feature = "memo")]
    pub(super) shared_memo: Option<&'static Memo>,
    /// The function that opens the memo's store.
    store: Option<Name>,
    was_called: AtomicBool,
}

/// Lists a function among those of the binary.
pub struct DeclaredFunction(pub &'static Function);

inventory::collect!(DeclaredFunction);

impl Function {
    /// Describes a function and its entries.
    pub const fn new(
        module: &'static str,
        name: &'static str,
        item: Name,
        is_in_binary: bool,
        stacks: &'static [&'static Stack],
    ) -> Self {
        Self {
            module,
            name,
            item,
            is_in_binary,
            stacks,
            #[cfg(feature = "memo")]
            shared_memo: None,
            store: None,
            was_called: AtomicBool::new(false),
        }
    }

    /// Adds its memo, which has a shared tier.
    #[cfg(feature = "memo")]
    #[must_use]
    pub const fn shares(mut self, memo: &'static Memo, store: Option<Name>) -> Self {
        self.shared_memo = Some(memo);
        self.store = store;
        self
    }

    /// Is told of each call.
    #[inline]
    pub fn enter(&self) {
        if !self.was_called() {
            self.enter_first();
        }
    }

    #[cold]
    fn enter_first(&self) {
        let is_first = !self.was_called.swap(true, Ordering::Relaxed);
        if is_first && COVERAGE.get().is_some_and(|all| all.leaves_out(self)) {
            // The same advice would cover its `init`s.
            for init in reached_from(|other| std::ptr::eq(other, self)).0 {
                init.was_called.store(true, Ordering::Relaxed);
            }
            let advice = format!(
                "{} is not prefetched, and `policy` allows it nothing; add \"{}\" to `only`",
                self.path(),
                self.module
            );
            notice!(
                warn,
                "a function that `only` left out was called",
                advice = advice
            );
        }
    }

    #[inline]
    pub(super) fn was_called(&self) -> bool {
        self.was_called.load(Ordering::Relaxed)
    }

    pub(super) fn all() -> impl Iterator<Item = &'static Self> {
        inventory::iter::<DeclaredFunction>().map(|declared| declared.0)
    }

    /// Those that the compiler's name for an `init` stands for: one, if it has attributes.
    pub(super) fn named(init: &str) -> Vec<&'static Self> {
        let find = |path: &str| -> Vec<_> {
            let is_it = |function: &&Self| item::around((function.item)()) == path;
            Self::all().filter(is_it).collect()
        };
        let path = item::plain(init);
        match (find(&path), item::default_of(&path)) {
            (found, Some(default)) if found.is_empty() => find(&default),
            (found, _) => found,
        }
    }

    pub(super) fn is_main(&self) -> bool {
        self.is_in_binary && self.name == "main"
    }

    pub(super) fn module(&self) -> &'static str {
        self.module
    }

    pub(super) fn path(&self) -> String {
        format!("{}::{}", self.module, self.name)
    }

    pub(super) fn is_under(&self, path: &str) -> bool {
        let own = self.path();
        let mut own = segments(&own);
        segments(path).all(|segment| own.next() == Some(segment))
    }

    /// A memo that stays in memory does not.
    pub(super) fn reads_anything(&self) -> bool {
        #[cfg(feature = "memo")]
        if self.shared_memo.is_some() {
            return true;
        }
        !self.stacks.is_empty()
    }

    /// The compiler's names for the functions that build its resources and open its store.
    pub(super) fn inits(&self) -> impl Iterator<Item = &'static str> {
        let entries = self.stacks.iter().flat_map(|stack| stack.entries);
        // Other entries would read variables, which `main` may be about to set.
        let resources = entries.filter(|entry| entry.written.source == "resource");
        let inits = resources.filter_map(|entry| {
            let request = (entry.request)().ok()?;
            Some(request.location.keys[0].downcast::<Resource>()?.id.item)
        });
        inits.chain(self.store.map(|name| name()))
    }
}

fn segments(path: &str) -> impl Iterator<Item = &str> {
    path.split("::").map(|part| part.trim_start_matches("r#"))
}
