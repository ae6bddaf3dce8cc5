//! `flatten`, `tag` and `untagged`, under which serde copies a value into a buffer before it knows
//! the type. It then converts nothing, and never says which fields it has.
//!
//! So such a value is read as it stands, and then *studied*: read again with probes in it, which
//! every type refuses with a complaint that says what it wanted. A study ends in a *plan* of the
//! conversions and names that the value needs, which serves for others with the same keys.

mod conversion;
mod guesses;
mod guide;
mod plan;
mod run;
mod study;
mod verbatim;

use std::any::type_name;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use serde::de::Visitor;

pub(super) use self::guide::{At, SAMPLE};
use self::plan::{Plan, Task};
use self::run::run;
use self::study::Study;
pub(super) use self::verbatim::Verbatim;
use super::{Attempt, Reader, Restart};
use crate::decode::children::Children;
use crate::decode::complaints;
use crate::decode::error::Error;
use crate::decode::node::{Node, Value, Want};

/// After this many studies of one type have found nothing, its values that load are left alone.
const MAX_FRUITLESS: usize = 200;
const MAX_PLANS: usize = 4096;
const MAX_KEPT_KINDS: usize = 1024;

/// Studies may visit this many nodes, and so many more for each node that is read at all.
const FREE_WORK: usize = 8 << 20;
const WORK_PER_NODE: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Attribute {
    Flatten,
    Tag,
    /// Also each value inside a buffer.
    Untagged,
    /// A struct variant of an adjacently tagged enum, which is not buffered but hides its fields.
    Content,
}

impl Attribute {
    /// The names of its types are the only sign that serde gives.
    #[inline]
    pub fn of<'a, V: Visitor<'a>>() -> Option<Self> {
        let (visitor, value) = (type_name::<V>(), type_name::<V::Value>());
        if is_buffer::<V::Value>() {
            Some(Self::Untagged)
        } else if visitor.starts_with("serde") {
            let is_tagged = value.ends_with("::Content<'_>)") || value.ends_with("::Content)");
            is_tagged.then_some(Self::Tag)
        } else {
            // The compiler works out an ending, but leaves a search to be done for each value.
            let is_derived =
                visitor.ends_with("::__Visitor<'_>") || visitor.contains("::__Visitor");
            is_derived.then_some(Self::Content)
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Flatten => "flatten",
            Self::Tag | Self::Content => "tag",
            Self::Untagged => "untagged",
        }
    }
}

#[inline]
pub(super) fn is_buffer<T>() -> bool {
    let name = type_name::<T>();
    name.starts_with("serde") && (name.ends_with("::Content<'_>") || name.ends_with("::Content"))
}

/// Whether `T` is the key of an adjacently tagged enum.
#[inline]
pub(super) fn is_tag_or_content<T>() -> bool {
    let name = type_name::<T>();
    name.ends_with("::TagContentOtherField") || name.ends_with("::TagOrContentField")
}

/// The plan that a value needs, if any, and the signature of the reading that follows it.
type Learned = Option<(Rc<Plan>, u64)>;

/// The studies of one decoding.
#[derive(Default)]
pub(super) struct Studies {
    /// By the signature of a first reading.
    plans: RefCell<HashMap<u64, Learned>>,
    /// The signature that last needed no plan, which the next record most likely has too.
    last_sound: Cell<Option<u64>>,
    fruitless: RefCell<HashMap<&'static str, usize>>,
    no_plan: Plan,
    /// The nodes visited in all, and those of them that were not visited for the first time.
    work: Cell<usize>,
    repeated_work: Cell<usize>,
    /// The work at which the outermost repeated reading began.
    repeating_since: Cell<Option<usize>>,
    is_sampling: Cell<bool>,
}

impl Studies {
    #[inline]
    pub fn count(&self, nodes: usize) {
        self.work.set(self.work.get().saturating_add(nodes));
    }

    fn repeating<T>(&self, action: impl FnOnce() -> T) -> T {
        let outer = self.repeating_since.get();
        self.repeating_since.set(outer.or(Some(self.work.get())));
        let outcome = action();
        if outer.is_none() {
            self.repeated_work.set(self.repeated());
        }
        self.repeating_since.set(outer);
        outcome
    }

    fn repeated(&self) -> usize {
        let since = self.repeating_since.get();
        self.repeated_work.get() + since.map_or(0, |since| self.work.get() - since)
    }

    /// This keeps time in step with size, whatever the type.
    fn is_spent(&self) -> bool {
        let first = self.work.get() - self.repeated();
        self.repeated() > FREE_WORK.saturating_add(first.saturating_mul(WORK_PER_NODE))
    }
}

/// Reads a value whose type has turned out to buffer it.
pub(super) fn read<'a>(
    reader: Reader<'_, 'a>,
    attempt: Attempt<'_, 'a>,
    name: &'static str,
    attribute: Attribute,
) -> Result<(), Error> {
    let studies = &reader.context.studies;
    let first = run(reader, attempt, &studies.no_plan, &Task::Keep);
    let signature = complaints::mix(first.signature, name.as_ptr().addr() as u64);
    if first.outcome.is_ok() && studies.last_sound.get() == Some(signature) {
        return Ok(());
    }
    let known = studies.plans.borrow().get(&signature).cloned();
    let is_fruitless = || studies.fruitless.borrow().get(name) >= Some(&MAX_FRUITLESS);
    match (&first.outcome, &known) {
        (Err(error), _) if error.is_final() => return first.outcome,
        (Ok(()), Some(None)) => {
            studies.last_sound.set(Some(signature));
            return Ok(());
        }
        (Ok(()), None) if is_fruitless() => return Ok(()),
        _ => {}
    }
    // Holding the ends of its JSON containers lets a trial skip most of them.
    let mut node = reader.node.clone();
    node.will_be_revisited();
    let reader = Reader {
        node: &node,
        ..reader
    };
    studies.repeating(|| {
        if let Some(Some((plan, expected))) = &known
            && !studies.is_spent()
        {
            let planned = run(reader, attempt, plan, &Task::Keep);
            if planned.outcome.is_ok() && planned.signature == *expected {
                return Ok(());
            }
        }
        let learned = Study::of(reader, attempt, attribute, first);
        let mut learned = learned.map_err(|error| error.through(attribute.name()))?;
        // Records with the same keys may need their conversions in turns, as with empty cells.
        if let (Some((plan, _)), Some(Some((earlier, _)))) = (&mut learned, &known)
            && attribute != Attribute::Untagged
            && earlier.kinds.len() < MAX_KEPT_KINDS
        {
            for (place, kind) in &earlier.kinds {
                plan.kinds.entry(*place).or_insert(*kind);
            }
        }
        *studies.fruitless.borrow_mut().entry(name).or_default() += usize::from(learned.is_none());
        let mut plans = studies.plans.borrow_mut();
        if plans.len() < MAX_PLANS {
            plans.insert(signature, learned.map(|(plan, gave)| (Rc::new(plan), gave)));
        }
        Ok(())
    })
}

/// The place that a buffering visitor is at. With none yet, the reading starts again with one.
#[inline]
fn place<'r, 'a>(reader: Reader<'r, 'a>, attribute: Attribute) -> Result<&'r At<'r, 'a>, Error> {
    reader
        .at
        .ok_or_else(|| match (&reader.node.value, attribute) {
            (Value::Probe(number), Attribute::Untagged) => Error::probed(*number, Want::Any),
            (Value::Probe(number), _) => Error::probed(*number, Want::Struct(&[])),
            _ => reader.context.restart(Restart::Buffers(attribute)),
        })
}

/// What a visitor that takes anything is given, if it is not the node as it stands.
#[inline]
pub(super) fn open<'a>(
    reader: Reader<'_, 'a>,
    attribute: Attribute,
) -> Result<Option<Node<'a>>, Error> {
    let at = place(reader, attribute)?;
    match attribute {
        Attribute::Untagged => at.buffered(reader.node),
        _ if reader.node.is_open() && !reader.node.is_scalar() => Ok(None),
        _ => conversion::tagged(reader.node).map(Some),
    }
}

#[inline]
pub(super) fn entries<'r, 'a>(
    reader: Reader<'r, 'a>,
    attribute: Attribute,
) -> Result<Children<'r, 'a>, Error> {
    place(reader, attribute)?.entries(reader.node, attribute)
}

/// Whether the map's keys that are not buffered are names of the program's own.
pub(super) fn is_field(reader: Reader<'_, '_>) -> bool {
    reader.at.is_some_and(At::is_struct)
}

pub(super) fn visit_probe<'a, V: Visitor<'a>>(
    reader: Reader<'_, 'a>,
    number: u32,
    visitor: V,
) -> Result<V::Value, Error> {
    match reader.at.is_some_and(At::probes_with_bytes) {
        true => visitor.visit_bytes(&complaints::probe_bytes(number)),
        false => visitor.visit_char(complaints::probe_char(number)),
    }
}

/// The index of the last item that a list need give.
#[inline]
pub(super) fn last_item(reader: Reader<'_, '_>) -> usize {
    match reader.context.studies.is_sampling.get() {
        true => reader.at.map_or(0, At::item_to_reach).max(SAMPLE - 1),
        false => usize::MAX,
    }
}
