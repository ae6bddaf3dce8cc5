//! Matches a map's keys to a struct's fields.
//!
//! An exact key passes at once. One that may spell or nest a field loosely is kept until the map
//! ends, since the exact one may yet come.

use std::any::type_name;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::mem::discriminant;

use serde::Deserialize;
use serde::de::value::StrDeserializer;

use super::{Context, Reader, Restart};
use crate::decode::children::Children;
use crate::decode::complaints;
use crate::decode::error::Error;
use crate::decode::keys::{Keys, Lookup, Purpose};
use crate::decode::names::{Relation, differ_at_once, joined, relation};
use crate::decode::node::{Entry, Value, Want};

pub(super) type Names = &'static [&'static str];

/// Gives, for each name, the index of the first that fills the same field.
pub(super) type Slots = fn(Names) -> Vec<usize>;

/// What is known of the structs whose keys needed matching, by type and list of fields.
#[derive(Default)]
pub(super) struct Structs {
    known: RefCell<HashMap<(&'static str, usize), Struct>>,
    has_split_fields: Cell<bool>,
    order: Order,
}

/// The field that each key of a struct filled last time: records mostly have their keys in one
/// order. Structs may share a guess, as a wrong one costs only the search.
struct Order([Cell<u8>; 256]);

impl Default for Order {
    fn default() -> Self {
        Self([const { Cell::new(0) }; 256])
    }
}

impl Order {
    #[inline]
    fn guess(&self, fields: Names, position: usize) -> &Cell<u8> {
        &self.0[fields.as_ptr().addr().wrapping_add(position) % 256]
    }
}

#[derive(Default)]
struct Struct {
    slots: Vec<usize>,
    wants: HashMap<usize, Want>,
    /// Whether `db` has come beside `db.host`, so that not even exact keys may pass.
    has_split_fields: bool,
}

impl Structs {
    fn with<T>(
        &self,
        name: &'static str,
        fields: Names,
        action: impl FnOnce(&mut Struct) -> T,
    ) -> T {
        let mut known = self.known.borrow_mut();
        action(known.entry((name, fields.as_ptr().addr())).or_default())
    }
}

/// Notes what the field `index` asks for, and has the struct read again.
pub(super) fn learn(
    context: &Context,
    name: &'static str,
    fields: Names,
    index: u32,
    want: Want,
) -> Error {
    (context.structs).with(name, fields, |known| {
        known.wants.insert(index as usize, want)
    });
    context.restart(Restart::Learned)
}

/// Has the struct read again, with `db` and `db.host` as one value.
fn split(context: &Context, name: &'static str, fields: Names) -> Error {
    context.structs.has_split_fields.set(true);
    (context.structs).with(name, fields, |known| known.has_split_fields = true);
    context.restart(Restart::Learned)
}

fn is_below(key: &str, field: &str) -> bool {
    matches!(
        relation(key, field),
        Some(Relation::Below { is_clear: true, .. })
    )
}

/// Whether `T` is the enum of fields or variants that serde derives.
#[inline]
pub(super) fn is_identifier<T>() -> bool {
    type_name::<T>().ends_with("::__Field")
}

pub(super) fn slots<'a, K: Deserialize<'a>>(fields: Names) -> Vec<usize> {
    if !is_identifier::<K>() {
        return without_aliases(fields);
    }
    let slot = |name: &&str| K::deserialize(StrDeserializer::<Error>::new(name)).ok();
    let slots = fields
        .iter()
        .map(|name| slot(name).as_ref().map(discriminant));
    let slots: Vec<_> = complaints::unheard(|| slots.collect());
    let first = |slot| slots.iter().position(|other| other == slot);
    slots.iter().filter_map(first).collect()
}

pub(super) fn without_aliases(fields: Names) -> Vec<usize> {
    (0..fields.len()).collect()
}

pub(super) struct Fields<'a> {
    names: Names,
    /// A bit for each name whose exact key has passed.
    passed: u128,
    keeps_all: bool,
    kept: Vec<Entry<'a>>,
}

impl<'a> Fields<'a> {
    #[inline]
    pub fn new(reader: Reader<'_, 'a>, name: &'static str, names: Names) -> Self {
        let structs = &reader.context.structs;
        let keeps_all = names.len() > 128
            || matches!(reader.node.value, Value::Group(_))
            || structs.has_split_fields.get() && structs.with(name, names, |s| s.has_split_fields);
        Self {
            names,
            passed: 0,
            keeps_all,
            kept: Vec::new(),
        }
    }

    pub fn keep_all(&mut self) {
        self.keeps_all = true;
    }

    #[inline]
    pub fn has_kept(&self) -> bool {
        !self.kept.is_empty()
    }

    /// Whether the current child goes to serde now. If not, it is kept.
    #[inline]
    pub fn passes(
        &mut self,
        children: &mut Children<'_, 'a>,
        position: usize,
        structs: &Structs,
    ) -> bool {
        let guess = structs.order.guess(self.names, position);
        let index = usize::from(guess.get());
        match self.names.get(index) {
            Some(name) if !self.keeps_all && is_same(name, &children.key) => self.pass(index),
            _ if !self.keeps_all
                && self
                    .names
                    .iter()
                    .all(|name| differ_at_once(&children.key, name)) =>
            {
                true
            }
            _ => self.passes_out_of_order(children, guess),
        }
    }

    #[inline]
    fn pass(&mut self, index: usize) -> bool {
        self.passed |= 1 << index;
        true
    }

    fn has_passed(&self, index: usize) -> bool {
        index < 128 && self.passed >> index & 1 == 1
    }

    fn passes_out_of_order(&mut self, children: &mut Children<'_, 'a>, guess: &Cell<u8>) -> bool {
        let key = &*children.key;
        if !self.keeps_all {
            if let Some(index) = self.names.iter().position(|name| is_same(name, key)) {
                guess.set(index as u8);
                return self.pass(index);
            }
            let may_fill = |(index, name): (usize, &&str)| match relation(key, name) {
                Some(Relation::Below { is_clear: true, .. }) => true,
                _ if self.has_passed(index) => false,
                related => related.is_some() || joined(key, name).is_some(),
            };
            if !self.names.iter().enumerate().any(may_fill) {
                return true;
            }
        }
        self.kept.push(children.keep());
        false
    }

    /// For a field whose own value lacks something, which a key such as `db.host` may supply.
    pub fn completed(
        &self,
        reader: Reader<'_, 'a>,
        name: &'static str,
        field: &str,
    ) -> Option<Error> {
        let mut children = Children::of(reader.node, Want::Struct(self.names)).ok()?;
        while !self.keeps_all && children.advance().ok()? {
            if is_below(&children.key, field) {
                return Some(split(reader.context, name, self.names));
            }
        }
        None
    }

    /// The kept entries under the names of the fields that they fill, and then the others.
    pub fn matched(
        mut self,
        reader: Reader<'_, 'a>,
        name: &'static str,
        slots: Slots,
    ) -> Result<Vec<Entry<'a>>, Error> {
        let (context, names) = (reader.context, self.names);
        let passed = || (0..names.len()).filter(|&index| self.has_passed(index));
        if passed().any(|index| {
            self.kept
                .iter()
                .any(|entry| is_below(&entry.key, names[index]))
        }) {
            return Err(split(context, name, names));
        }
        if passed().count() == names.len() {
            return Ok(self.kept);
        }
        let slots = context.structs.with(name, names, |known| {
            if known.slots.is_empty() {
                known.slots = slots(names);
            }
            known.slots.clone()
        });
        let mut is_filled = vec![false; names.len()];
        passed().for_each(|index| is_filled[slots[index]] = true);

        let kept = std::mem::take(&mut self.kept);
        let mut keys = Keys::new(kept, names, reader.node.is_parameters());
        let mut order: Vec<usize> = (0..names.len()).collect();
        order.sort_by_cached_key(|&index| !keys.has(names[index]));
        let mut found = Vec::new();
        for index in order {
            if is_filled[slots[index]] {
                continue;
            }
            let mut lookup = keys.take(names[index], Purpose::Unknown)?;
            if let Lookup::DependsOnType = lookup {
                let want = (context.structs).with(name, names, |s| s.wants.get(&index).copied());
                lookup = match want {
                    Some(want) => keys.take(names[index], Purpose::Type(want))?,
                    None => {
                        let (key, node) = (names[index].into(), Value::Probe(index as u32).into());
                        found.push((index, Entry { key, node }));
                        break;
                    }
                };
            }
            if let Lookup::Found(node) = lookup {
                is_filled[slots[index]] = true;
                found.push((
                    index,
                    Entry {
                        key: names[index].into(),
                        node,
                    },
                ));
            }
        }
        found.sort_by_key(|(index, _)| *index);
        let found = found.into_iter().map(|(_, entry)| entry);
        Ok(found.chain(keys.into_rest()).collect())
    }
}

/// Quicker than a call of `memcmp`, for texts as short as names.
#[inline]
fn is_same(name: &str, key: &str) -> bool {
    /// The first and the last `N` bytes, which between them are all of a short text.
    fn ends<const N: usize>(text: &[u8]) -> Option<([u8; N], [u8; N])> {
        Some((*text.first_chunk()?, *text.last_chunk()?))
    }
    let (name, key) = (name.as_bytes(), key.as_bytes());
    name.len() == key.len()
        && match name.len() {
            2..4 => ends::<2>(name) == ends(key),
            4..8 => ends::<4>(name) == ends(key),
            8..=16 => ends::<8>(name) == ends(key),
            _ => name == key,
        }
}
