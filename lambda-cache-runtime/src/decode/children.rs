//! Steps through the items of a list or the entries of a map, whatever their format.

use std::borrow::Cow;
use std::rc::Rc;

use super::error::Error;
use super::node::{Entry, Node, Value, Want};
use super::parse::{Stored, check_memory, is_meant_as_json, json, text};

pub(super) type Entries<'a> = Box<dyn Iterator<Item = Result<Entry<'a>, Error>> + 'a>;

/// `'p` is the borrow of the parent, which learns where its JSON ends.
pub(super) struct Children<'p, 'a> {
    source: Source<'p, 'a>,
    /// Empty in a list.
    pub key: Cow<'a, str>,
    pub node: Node<'a>,
}

enum Source<'p, 'a> {
    Json(json::Cursor<'p, 'a>),
    Other(Entries<'a>),
}

impl<'p, 'a> Children<'p, 'a> {
    /// The items or the entries of `node`, as `want` asks.
    #[inline(always)]
    pub fn of(node: &'p Node<'a>, want: Want) -> Result<Self, Error> {
        match &node.value {
            Value::Json(json) if json.is_list() == matches!(want, Want::List) => {
                Ok(Self::of_json(json))
            }
            _ => Self::of_any(node, want),
        }
    }

    #[inline(never)]
    fn of_any(node: &Node<'a>, want: Want) -> Result<Self, Error> {
        Self::of_open(&structured(node, want)?, want)
    }

    #[inline]
    pub fn of_json(json: &'p json::Container<'a>) -> Self {
        Self::new(Source::Json(json.cursor()))
    }

    pub fn of_open(node: &Node<'a>, want: Want) -> Result<Self, Error> {
        Ok(match (&node.value, want == Want::List) {
            (Value::Json(json), wants_list) if json.is_list() == wants_list => {
                Self::new(Source::Json(json.detached_cursor()))
            }
            (Value::List(items), true) => Self::of_items(shared(items).map(Ok)),
            (Value::Split(split), true) => Self::of_items(split.items()),
            (Value::Table(table), true) => table.rows(Want::Any)?,
            (Value::Map(entries), false) => Self::of_entries(shared(entries).map(Ok)),
            (Value::Group(group), false) => Self::of_entries(group.entries(want)?.map(Ok)),
            // YAML's `hosts:` with nothing below it.
            (Value::Plain(text), _) if text.is_empty() => Self::of_items(std::iter::empty()),
            _ => return Err(node.mismatch()),
        })
    }

    /// The children of a list or a map that is open. A list's keys are left empty.
    pub fn of_either(node: &'p Node<'a>) -> Result<Self, Error> {
        Self::of(
            node,
            if node.is_list() {
                Want::List
            } else {
                Want::Map
            },
        )
    }

    pub fn of_items(items: impl Iterator<Item = Result<Node<'a>, Error>> + 'a) -> Self {
        let key = Cow::default;
        Self::of_entries(items.map(move |node| {
            Ok(Entry {
                key: key(),
                node: node?,
            })
        }))
    }

    pub fn of_entries(entries: impl Iterator<Item = Result<Entry<'a>, Error>> + 'a) -> Self {
        Self::new(Source::Other(Box::new(entries)))
    }

    #[inline]
    fn new(source: Source<'p, 'a>) -> Self {
        Self {
            source,
            key: Cow::Borrowed(""),
            node: Node::NULL,
        }
    }

    /// Moves `key` and `node` to the next child, if there is one.
    #[inline(never)]
    pub fn advance(&mut self) -> Result<bool, Error> {
        self.advance_in_place()
    }

    /// The same without a call, for the one caller that runs for each key of each record.
    #[inline(always)]
    pub fn advance_in_place(&mut self) -> Result<bool, Error> {
        match &mut self.source {
            Source::Json(cursor) => cursor.advance(&mut self.key, &mut self.node),
            Source::Other(entries) => Self::next(entries, &mut self.key, &mut self.node),
        }
    }

    /// Whether it is known to have no more children.
    #[inline]
    pub fn is_done(&self) -> bool {
        matches!(&self.source, Source::Json(cursor) if cursor.is_done())
    }

    fn next(
        entries: &mut Entries<'a>,
        key: &mut Cow<'a, str>,
        node: &mut Node<'a>,
    ) -> Result<bool, Error> {
        let Some(entry) = entries.next().transpose()? else {
            return Ok(false);
        };
        (*key, *node) = (entry.key, entry.node);
        Ok(true)
    }

    /// The current child, to be read later.
    pub fn keep(&mut self) -> Entry<'a> {
        self.node.will_be_revisited();
        Entry {
            key: self.key.clone(),
            node: self.node.clone(),
        }
    }

    pub fn collect(mut self) -> Result<Vec<Entry<'a>>, Error> {
        let mut entries = Vec::new();
        while self.advance()? {
            entries.push(self.keep());
        }
        Ok(entries)
    }
}

fn shared<T: Clone>(children: &Rc<Vec<T>>) -> impl Iterator<Item = T> + use<T> {
    let children = Rc::clone(children);
    (0..children.len()).map(move |index| children[index].clone())
}

/// How many times over a list or a map may have been encoded as a string.
const MAX_ENCODINGS: usize = 4;

/// Opens `node` for a type with children. The console stores only strings, so one may spell them.
pub(super) fn structured<'a>(node: &Node<'a>, want: Want) -> Result<Node<'a>, Error> {
    let spelled = |mut node: Node<'a>| {
        for _ in 0..MAX_ENCODINGS {
            let Some(text) = node.string() else {
                break;
            };
            let is_json = text.trim_start().starts_with(['{', '[', '"']);
            // YAML folds the lines of a bare text, and so would make one item of several.
            let is_folded = matches!(node.value, Value::Plain(_)) && text.contains(' ');
            if !is_json && (want != Want::List || is_folded && !text.contains(',')) {
                break;
            }
            node = node.with(parsed(&text, want).map_err(Error::without_position)?);
        }
        match &node.value {
            Value::Plain(text) if text.is_empty() => Ok(node),
            _ if node.is_scalar()
                || node.is_list() && matches!(want, Want::Map | Want::Struct(_)) =>
            {
                Err(node.mismatch())
            }
            _ => Ok(node),
        }
    };
    node.open(want).and_then(spelled).map_err(|error| {
        let text = node.open(Want::String).and_then(Node::into_text);
        error.flat(text.is_ok_and(|text| !is_meant_as(want, text.trim())))
    })
}

/// Whether `text` tries to spell what is wanted. A password may well start with a bracket.
fn is_meant_as(want: Want, text: &str) -> bool {
    let (open, close) = if want == Want::List {
        ('[', ']')
    } else {
        ('{', '}')
    };
    text.starts_with(open) && (text.ends_with(close) || is_meant_as_json(text))
}

/// The list or the map that `node` is, or that its text spells in JSON.
pub(super) fn container<'a>(node: &Node<'a>) -> Option<Node<'a>> {
    let opened = node.open(Want::Any).ok()?;
    if !opened.is_scalar() {
        return Some(opened);
    }
    let text = opened.string()?;
    let is_json = text.trim_start().starts_with(['{', '[']);
    is_json.then(|| Some(node.with(parsed(&text, Want::Map).ok()?)))?
}

/// Like [`container`], for a look inside: broken JSON must not pass for the lack of a key.
pub(super) fn inside<'a>(node: &Node<'a>) -> Result<Option<Node<'a>>, Error> {
    if let Some(container) = container(node) {
        return Ok(Some(container));
    }
    let text = node.open(Want::String).ok().and_then(|node| node.string());
    match text.filter(|text| is_mangled_json(text)) {
        Some(text) if text.trim_start().starts_with(['\'', '@']) => {
            let value = parsed(&text, Want::Map).map_err(Error::without_position)?;
            Ok(Some(node.with(value)))
        }
        Some(_) => structured(node, Want::Map).map(Some),
        None => Ok(None),
    }
}

/// Whether `text` is JSON that has lost or gained quotes. `{name}` and `[::1]` are plain text.
fn is_mangled_json(text: &str) -> bool {
    let text = text::bare(text).trim_start_matches(['"', '@']);
    let is_between = |open, close| text.starts_with(open) && text.ends_with(close);
    is_meant_as_json(text)
        || is_between('{', '}') && text.contains([':', '='])
        || is_between('[', ']') && text.contains('{')
}

fn parsed<'a>(text: &str, want: Want) -> Result<Value<'a>, Error> {
    let stored = Stored::of_string(text, None, 0);
    copied(&stored.open(want)?, &mut 0)
}

/// A tree that outlives its text. `count` is of the nodes so far.
fn copied<'a>(node: &Node<'_>, count: &mut usize) -> Result<Value<'a>, Error> {
    *count += 1;
    check_memory(
        "a list or a map in a string",
        *count * 2 * size_of::<Entry<'_>>(),
        0,
    )?;
    if node.is_scalar() {
        return Ok(match node.string() {
            _ if node.is_null() => Node::NULL.value,
            Some(text) => Value::Text(text.into_owned().into()),
            None => Value::Plain(node.clone().into_text()?.into_owned().into()),
        });
    }
    let (mut children, mut entries) = (Children::of_either(node)?, Vec::new());
    while children.advance()? {
        let (key, node) = (children.key.to_string(), copied(&children.node, count)?);
        entries.push(Entry {
            key: key.into(),
            node: node.into(),
        });
    }
    Ok(match node.is_list() {
        true => Value::List(Rc::new(entries.into_iter().map(|e| e.node).collect())),
        false => Value::Map(Rc::new(entries)),
    })
}
