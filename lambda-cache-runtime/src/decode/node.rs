//! The form that every format is parsed into.

use std::borrow::Cow;
use std::rc::Rc;

use bytes::Bytes;

use super::error::Error;
use super::group::Group;
use super::parse::{Split, Stored, Table, json};
use super::plain;

/// A value and its place. Clones share their children, so a YAML alias costs nothing.
#[derive(Clone)]
pub(super) struct Node<'a> {
    pub value: Value<'a>,
    /// The document's text up to the value, from which an error works out line and column.
    pub before: Option<&'a str>,
}

#[derive(Clone)]
pub(super) enum Value<'a> {
    /// A string.
    Text(Cow<'a, str>),
    /// A JSON string with its quotes and escapes, which are undone only if it is wanted.
    Escaped(&'a str),
    /// An unquoted scalar as it was spelled: a number, a boolean, null, or in YAML any word.
    Plain(Cow<'a, str>),
    Number(json::Number<'a>),
    /// A spreadsheet's cell: text, which is null if it is empty.
    Cell {
        text: Cow<'a, str>,
        has_decimal_comma: bool,
    },
    List(Rc<Vec<Node<'a>>>),
    Map(Rc<Vec<Entry<'a>>>),
    /// A JSON array or object, read on demand so that a large document needs no tree.
    Json(json::Container<'a>),
    /// Text that is a list.
    Split(Split<'a>),
    Table(Table<'a>),
    /// Bytes that are not parsed until the type says what it wants.
    Stored(&'a Stored),
    /// Parameters, or keys such as `db.host`, that share the start of their names.
    Group(Rc<Group<'a>>),
    /// No value. A type that is given it fails, and so tells what it wants.
    Probe(u32),
}

#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub key: Cow<'a, str>,
    pub node: Node<'a>,
}

/// The kind of thing that a type asks for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Want {
    String,
    /// A number or a boolean.
    Scalar,
    Enum,
    List,
    Map,
    /// A struct, with its fields where serde tells them.
    Struct(&'static [&'static str]),
    /// `serde_json::Value`.
    Json,
    /// Whatever is there, as for an untagged enum.
    Any,
}

impl Want {
    pub fn has_children(self) -> bool {
        matches!(self, Self::List | Self::Map | Self::Struct(_))
    }
}

impl<'a> From<Value<'a>> for Node<'a> {
    #[inline]
    fn from(value: Value<'a>) -> Self {
        Self {
            value,
            before: None,
        }
    }
}

impl<'a> Node<'a> {
    pub const NULL: Self = Self {
        value: Value::Plain(Cow::Borrowed("null")),
        before: None,
    };

    pub fn text(text: impl Into<Cow<'a, str>>) -> Self {
        Value::Text(text.into()).into()
    }

    pub fn of_entries<const N: usize>(entries: [(&'static str, Value<'a>); N]) -> Self {
        let entry = |(key, value): (&'a str, Value<'a>)| Entry {
            key: key.into(),
            node: value.into(),
        };
        Value::Map(Rc::new(entries.map(entry).into())).into()
    }

    /// Another value in the same place.
    #[inline]
    pub fn with(&self, value: Value<'a>) -> Self {
        let before = self.before;
        Self { value, before }
    }

    pub fn stored(&self) -> Option<&'a Stored> {
        match &self.value {
            Value::Stored(stored) => Some(stored),
            Value::Group(group) => group.own.as_ref()?.stored(),
            _ => None,
        }
    }

    /// Whether its keys are the names of parameters, which are not secret.
    #[inline]
    pub fn is_parameters(&self) -> bool {
        matches!(&self.value, Value::Group(group) if group.is_parameters)
    }

    /// Whether it is the same to every type.
    #[inline]
    pub fn is_open(&self) -> bool {
        !matches!(
            self.value,
            Value::Stored(_) | Value::Group(_) | Value::Probe(_)
        )
    }

    /// Whether it is text with nothing in it, which is how the console stores no value.
    pub fn is_blank(&self) -> bool {
        let text = self.open(Want::String).ok().and_then(|node| node.string());
        text.is_some_and(|text| text.trim().is_empty())
    }

    pub fn will_be_revisited(&mut self) {
        if let Value::Json(container) = &mut self.value {
            container.will_be_revisited();
        }
    }

    /// What the node is to a type that asks for `want`.
    pub fn open(&self, want: Want) -> Result<Self, Error> {
        match &self.value {
            Value::Stored(stored) => stored.open(want),
            Value::Group(group) => group.open(want),
            Value::Probe(id) => Err(Error::probed(*id, want)),
            _ => Ok(self.clone()),
        }
    }

    /// The stored bytes, unless a format says that they are to be parsed.
    pub fn raw_bytes(&self) -> Result<Option<&'a Bytes>, Error> {
        self.stored().map_or(Ok(None), Stored::raw_bytes)
    }

    #[inline]
    pub fn is_null(&self) -> bool {
        match &self.value {
            Value::Plain(text) => plain::is_null(text),
            _ => self.is_empty_cell(),
        }
    }

    #[inline]
    pub fn is_empty_cell(&self) -> bool {
        matches!(&self.value, Value::Cell { text, .. } if text.is_empty())
    }

    #[inline]
    pub fn is_list(&self) -> bool {
        match &self.value {
            Value::List(_) | Value::Split(_) | Value::Table(_) => true,
            Value::Json(container) => container.is_list(),
            _ => false,
        }
    }

    #[inline]
    pub fn is_map(&self) -> bool {
        match &self.value {
            Value::Map(_) | Value::Group(_) => true,
            Value::Json(container) => !container.is_list(),
            _ => false,
        }
    }

    pub fn is_scalar(&self) -> bool {
        use Value::{Cell, Escaped, Number, Plain, Text};
        matches!(
            self.value,
            Text(_) | Escaped(_) | Plain(_) | Number(_) | Cell { .. }
        )
    }

    /// A scalar's text, as it was spelled.
    pub fn into_text(self) -> Result<Cow<'a, str>, Error> {
        match self.value {
            Value::Text(text) | Value::Cell { text, .. } => Ok(text),
            Value::Escaped(quoted) => json::unescape(quoted).map(Cow::Owned),
            Value::Number(number) => Ok(number.text.into()),
            Value::Plain(text) if !plain::is_null(&text) => Ok(text),
            _ => Err(self.mismatch()),
        }
    }

    /// The text of a string or a word, which may spell a list or a document of its own.
    pub fn string(&self) -> Option<Cow<'a, str>> {
        match &self.value {
            Value::Number(_) | Value::Probe(_) => None,
            Value::Plain(text) if !matches!(plain::resolve(text), plain::Scalar::Text) => None,
            _ => self.clone().into_text().ok(),
        }
    }

    /// The error for a type that cannot take this kind of node.
    pub fn mismatch(&self) -> Error {
        Error::found(match &self.value {
            _ if self.is_parameters() => {
                return Error::found_with_fix(
                    "a set of parameters",
                    "take a struct or a map, or pick one parameter with `field`",
                );
            }
            Value::Table(_) => {
                return Error::found_with_fix("a table", "take a list of structs, one for a row");
            }
            Value::Plain(text) => plain::resolve(text).description(),
            Value::Number(_) => "a number",
            _ if self.is_list() => "a list",
            _ if self.is_map() => "a map",
            _ => "text",
        })
    }
}
