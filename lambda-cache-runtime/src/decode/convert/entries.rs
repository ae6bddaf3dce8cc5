//! Hands a map's entries or a struct's fields to serde.

use std::any::type_name;
use std::borrow::Cow;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::value::BorrowedStrDeserializer;
use serde::de::{DeserializeSeed, MapAccess};

use super::buffered::{self, At, Attribute, Verbatim};
use super::fields::{self, Fields, Names};
use super::{Reader, read, want_of_seed};
use crate::decode::children::Children;
use crate::decode::complaints;
use crate::decode::error::Error;
use crate::decode::group::Group;
use crate::decode::node::{Node, Value, Want};

pub(super) struct Entries<'r, 'a> {
    reader: Reader<'r, 'a>,
    children: Children<'r, 'a>,
    /// Of a struct, until its keys have been matched.
    unmatched: Option<Fields<'a>>,
    name: &'static str,
    fields: Names,
    count: usize,
    /// How many entries a map has of its own, where keys such as `tags.team` add more.
    own_length: Option<usize>,
    /// Whether it goes into a buffer as it stands, so that text can go straight to serde.
    is_verbatim: bool,
}

/// A key is part of the value, so a path shows it only if the program spells it too.
pub(super) fn shown(key: &str, known: Names) -> &str {
    if known.contains(&key) { key } else { "*" }
}

impl<'r, 'a> Entries<'r, 'a> {
    /// With an `attribute`, the map may well be a struct, of which serde does not tell the fields.
    #[inline(always)]
    pub fn of_map(reader: Reader<'r, 'a>, attribute: Option<Attribute>) -> Result<Self, Error> {
        let children = match attribute {
            Some(attribute) => buffered::entries(reader, attribute)?,
            None => Children::of(reader.node, Want::Map)?,
        };
        Ok(Self {
            reader,
            children,
            unmatched: None,
            name: "",
            fields: &[],
            is_verbatim: attribute.is_some() && reader.at.is_some_and(At::is_idle),
            count: 0,
            own_length: match (&reader.node.value, attribute) {
                (Value::Group(_), None) => Group::own_length(reader.node, Want::Map),
                _ => None,
            },
        })
    }

    #[inline(always)]
    pub fn of_struct(
        reader: Reader<'r, 'a>,
        name: &'static str,
        fields: Names,
    ) -> Result<Self, Error> {
        Ok(Self {
            reader,
            children: Children::of(reader.node, Want::Struct(fields))?,
            unmatched: Some(Fields::new(reader, name, fields)),
            name,
            fields,
            is_verbatim: false,
            count: 0,
            own_length: None,
        })
    }

    /// `slots` tells which of a struct's names are aliases of each other.
    #[inline(never)]
    fn advance(&mut self, slots: fields::Slots) -> Result<bool, Error> {
        self.count += 1;
        while self.children.advance_in_place()? {
            match &mut self.unmatched {
                Some(fields) => {
                    if fields.passes(&mut self.children, self.count, &self.reader.context.structs) {
                        return Ok(true);
                    }
                }
                None => return Ok(true),
            }
        }
        self.reader.context.studies.count(self.count);
        match &self.unmatched {
            Some(fields) if fields.has_kept() => self.advance_to_kept(slots),
            _ => Ok(false),
        }
    }

    /// The short way, where there are no fields to match.
    #[inline(always)]
    fn advance_in_map(&mut self) -> Result<bool, Error> {
        self.count += 1;
        let has_key = self.children.advance()?;
        if !has_key {
            self.reader.context.studies.count(self.count);
        }
        Ok(has_key)
    }

    #[cold]
    fn advance_to_kept(&mut self, slots: fields::Slots) -> Result<bool, Error> {
        if let Some(fields) = self.unmatched.take() {
            let entries = fields.matched(self.reader, self.name, slots)?;
            self.children = Children::of_entries(entries.into_iter().map(Ok));
        }
        self.children.advance()
    }

    #[inline]
    fn key(&self) -> Node<'a> {
        Node {
            value: Value::Text(self.children.key.clone()),
            before: self.children.node.before,
        }
    }

    /// For a type that takes a key's text as it is.
    #[inline]
    fn plain_key<S: DeserializeSeed<'a>>(
        &self,
        seed: S,
        key: &'a str,
    ) -> Result<Option<S::Value>, Error> {
        match seed.deserialize(BorrowedStrDeserializer::new(key)) {
            Ok(key) => Ok(Some(key)),
            Err(error) => Err(self.about_key(error, type_name::<S::Value>())),
        }
    }

    #[inline(never)]
    fn guided_key<S: DeserializeSeed<'a>>(&self, seed: S) -> Result<Option<S::Value>, Error> {
        let at = self.reader.at.map(|at| at.key(&self.children.key));
        let key = seed.deserialize(Reader {
            node: &self.key(),
            at: at.as_ref(),
            ..self.reader
        });
        key.map(Some)
            .map_err(|error| self.about_key(error, type_name::<S::Value>()))
    }

    #[inline(never)]
    fn guided_value<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<S::Value, Error> {
        let (node, context) = (&self.children.node, self.reader.context);
        if let (Value::Probe(index), [_, ..]) = (&node.value, self.fields) {
            let want = want_of_seed(seed, context);
            return Err(fields::learn(context, self.name, self.fields, *index, want));
        }
        let at = self.reader.at.map(|at| at.entry(&self.children.key));
        let value = seed.deserialize(Reader {
            node,
            context,
            at: at.as_ref(),
        });
        value.map_err(|error| self.about_value(error.blame(node, type_name::<S::Value>())))
    }

    /// Parameter names are not secret, unlike the keys inside a parameter.
    fn has_public_key(&self) -> bool {
        let child = &self.children.node;
        self.reader.node.is_parameters()
            && (child.stored().is_some() || child.is_parameters())
            && self.own_length.is_none_or(|length| self.count > length)
    }

    /// An addition must not fail a map that is there, unless that has it read again with levels.
    #[cold]
    fn leaves_out(&self, error: &Error) -> bool {
        self.own_length.is_some_and(|length| self.count > length)
            && !(error.is_about_a_flat_child()
                && Group::may_nest(self.reader.node, &self.children.key))
    }

    #[cold]
    fn about_key(&self, error: Error, expected: &'static str) -> Error {
        let error = error.blame(&self.key(), expected);
        match self.has_public_key() {
            true => error.under_name(&self.children.key),
            false => error,
        }
    }

    #[cold]
    fn about_value(&self, error: Error) -> Error {
        let key = &self.children.key;
        let is_incomplete = error.lacks_own_field() || self.children.node.is_null();
        let fields = self.unmatched.as_ref().filter(|_| is_incomplete);
        if let Some(restart) =
            fields.and_then(|fields| fields.completed(self.reader, self.name, key))
        {
            return restart;
        }
        error.under_name(if self.has_public_key() {
            key
        } else {
            shown(key, self.fields)
        })
    }

    /// A field that serde does not buffer, in a value that it does.
    #[inline(never)]
    fn unbuffered<T: Deserialize<'a>>(&mut self) -> Result<T, Error> {
        let (node, context) = (&self.children.node, self.reader.context);
        if let (Some(at), true) = (self.reader.at, fields::is_identifier::<T>()) {
            at.sign(
                &node
                    .open(Want::String)
                    .and_then(Node::into_text)
                    .unwrap_or_default(),
            );
        }
        complaints::unheard(|| read(node, context)).map_err(|error| {
            match buffered::is_field(self.reader) {
                true => error.under_name(&self.children.key),
                false => self.about_value(error),
            }
        })
    }
}

impl<'a> MapAccess<'a> for Entries<'_, 'a> {
    type Error = Error;

    #[inline]
    fn next_key<K: Deserialize<'a>>(&mut self) -> Result<Option<K>, Error> {
        if buffered::is_buffer::<K>() || self.reader.at.is_some() && self.fields.is_empty() {
            return self.next_key_seed(PhantomData);
        }
        if !self.advance(fields::slots::<K>)? {
            return Ok(None);
        }
        // A borrowed key needs no destructor, which shows in the benchmark.
        let key = match self.children.key {
            Cow::Borrowed(key) if fields::is_identifier::<K>() => {
                return self.plain_key(PhantomData, key);
            }
            Cow::Borrowed(_) => read(
                &std::mem::ManuallyDrop::new(self.key()),
                self.reader.context,
            ),
            Cow::Owned(_) => read(&self.key(), self.reader.context),
        };
        key.map(Some)
            .map_err(|error| self.about_key(error, type_name::<K>()))
    }

    #[inline(always)]
    fn next_key_seed<S: DeserializeSeed<'a>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        if let Some(fields) = &mut self.unmatched
            && buffered::is_tag_or_content::<S::Value>()
        {
            // Content that comes before its tag would be buffered.
            fields.keep_all();
        }
        let has_key = match self.is_verbatim {
            true => self.advance_in_map(),
            false => self.advance(fields::without_aliases),
        };
        if !has_key? {
            return Ok(None);
        }
        self.reader.at.inspect(|at| at.sign(&self.children.key));
        match self.children.key {
            Cow::Borrowed(key) if self.is_verbatim => self.plain_key(seed, key),
            _ => self.guided_key(seed),
        }
    }

    #[inline]
    fn next_value<T: Deserialize<'a>>(&mut self) -> Result<T, Error> {
        if buffered::is_buffer::<T>() || matches!(self.children.node.value, Value::Probe(_)) {
            return self.next_value_seed(PhantomData);
        }
        if self.reader.at.is_some() {
            return self.unbuffered();
        }
        read(&self.children.node, self.reader.context).map_err(|error| self.about_value(error))
    }

    #[inline(always)]
    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<S::Value, Error> {
        if self.is_verbatim
            && buffered::is_buffer::<S::Value>()
            && let Some(scalar) = Verbatim::of(&self.children.node)
        {
            return seed.deserialize(scalar);
        }
        self.guided_value(seed)
    }

    #[inline]
    fn next_entry<K: Deserialize<'a>, V: Deserialize<'a>>(
        &mut self,
    ) -> Result<Option<(K, V)>, Error> {
        loop {
            let error = match self.next_key() {
                Ok(Some(key)) => match self.next_value() {
                    Ok(value) => return Ok(Some((key, value))),
                    Err(error) => error,
                },
                Ok(None) => return Ok(None),
                Err(error) => error,
            };
            if !self.leaves_out(&error) {
                return Err(error);
            }
        }
    }
}
