//! JSON, read in one pass as the type asks for it. `serde_json` words the faults.
//!
//! `serde_json` cannot do the reading itself: it keeps no number's spelling, and cannot go back to
//! a value.

mod scan;
mod write;

use std::borrow::Cow;
use std::cell::Cell;

use serde::de::IgnoredAny;

pub(in crate::decode) use self::scan::{Ends, Number};
use self::scan::{Fault, Scanner};
pub(in crate::decode) use self::write::spelling;
use super::slips;
use crate::decode::MAX_DEPTH;
use crate::decode::error::Error;
use crate::decode::node::{Node, Value};

const FIX: &str = "correct it, or set `format` if it is not meant to be JSON";

/// How much of a document is checked before it counts as JSON. The rest is checked as it is read.
const CHECKED_FIRST: usize = 8 << 10;

/// An array on a longer line is taken for the whole document, unless JSON Lines are expected.
const LONGEST_ROW: usize = 256 << 10;

pub(super) fn parse<'a>(source: &'a str, ends: &'a Ends) -> Result<Node<'a>, Error> {
    let scanner = Scanner(source.as_bytes());
    let start = scanner.after_space(0);
    let is_long = source.len() > CHECKED_FIRST && source[start..].starts_with(['[', '{']);
    if is_long {
        match Scanner(&source.as_bytes()[..CHECKED_FIRST]).skip(start, 0, None) {
            // The cut itself may be the fault.
            Err(Fault::Syntax(offset)) if offset + "\\u0000".len() >= CHECKED_FIRST => {}
            outcome => check_end(source, outcome)?,
        }
    } else {
        check_end(source, scanner.skip(start, 0, None))?;
    }
    let (mut cursor, mut node) = (Cursor::new(source, start, ends), Node::NULL);
    cursor.value(&mut node).map_err(|f| explain(source, f))?;
    Ok(node)
}

/// JSON Lines: a list of the values that follow each other.
pub(super) fn parse_lines<'a>(source: &'a str, ends: &'a Ends) -> Node<'a> {
    let mut lines = Cursor::new(source, 0, ends).container();
    lines.close = Close::End;
    Value::Json(lines).into()
}

/// Whether another value starts on a line after the first one.
pub(super) fn has_several_lines(source: &str) -> bool {
    has_row_within(source, source.len())
}

/// The same where nothing suggests JSON Lines, so that one long array is not scanned twice.
pub(super) fn has_several_short_lines(source: &str) -> bool {
    let is_array = source.trim_start().starts_with('[');
    has_row_within(source, if is_array { LONGEST_ROW } else { source.len() })
}

fn has_row_within(source: &str, longest: usize) -> bool {
    let scanner = Scanner(source.as_bytes());
    let start = scanner.after_space(0);
    let text = &source[start..];
    let head = &text[..text.floor_char_boundary(longest)];
    let Some(end) = head.find('\n').or_else(|| head.find('\r')) else {
        return false;
    };
    let (first_line, rest) = text.split_at(end);
    let first_line = first_line.trim_end();
    rest.trim_start().starts_with(['{', '['])
        && Scanner(first_line.as_bytes()).skip(0, 0, None) == Ok(first_line.len())
}

fn check_end(source: &str, end: Result<usize, Fault>) -> Result<(), Error> {
    let end = end.map_err(|fault| explain(source, fault))?;
    let end = Scanner(source.as_bytes()).after_space(end);
    if end == source.len() {
        return Ok(());
    }
    let fix = match has_several_lines(source) {
        true => "take a list if it is JSON Lines, with `format = \"jsonl\"`",
        false => FIX,
    };
    let cause = ("trailing characters", fix);
    Err(slips::explain("JSON", source, end, cause))
}

/// `serde_json` describes faults of syntax in fixed words; only its type errors quote the input.
#[cold]
fn explain(source: &str, fault: Fault) -> Error {
    let offset = match fault {
        Fault::Depth(offset) => return Error::too_deep(MAX_DEPTH).at(source.get(..offset)),
        Fault::Surrogate(offset) => return half_a_pair().at(source.get(..offset)),
        Fault::Syntax(offset) => offset,
    };
    let mut values = serde_json::Deserializer::from_str(source).into_iter::<IgnoredAny>();
    let Some(error) = values.find_map(Result::err) else {
        return slips::explain("JSON", source, offset, ("several values share a line", FIX));
    };
    // Its columns count bytes.
    let earlier_lines = (source.split_inclusive('\n')).take(error.line().saturating_sub(1));
    let offset = earlier_lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
    let message = error.to_string().replace("EOF", "it ends");
    let cause = message.split(" at line ").next().unwrap_or_default();
    slips::explain("JSON", source, offset, (cause, FIX))
}

pub(in crate::decode) fn unescape(quoted: &str) -> Result<String, Error> {
    scan::unescape(quoted).ok_or_else(half_a_pair)
}

/// A token's text. Indexing by a range is a call, which shows in the benchmark.
#[inline(always)]
fn part(source: &str, start: usize, end: usize) -> &str {
    source.split_at(end).0.split_at(start).1
}

fn half_a_pair() -> Error {
    let problem = "a JSON string has a `\\u` escape that is half of a surrogate pair";
    Error::invalid(problem, "correct the escape")
}

#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
enum Close {
    Array = b']',
    Object = b'}',
    /// JSON Lines end with the text.
    End = 0,
}

/// An array or an object, of which only the opening bracket has been seen.
#[derive(Clone)]
pub(in crate::decode) struct Container<'a> {
    source: &'a str,
    start: usize,
    /// Known once a cursor has gone through, which saves the parent from scanning it again.
    end: Cell<usize>,
    ends: &'a Ends,
    /// How many containers are around it.
    depth: u8,
    close: Close,
    is_revisited: bool,
}

impl<'a> Container<'a> {
    #[inline]
    pub fn is_list(&self) -> bool {
        self.close != Close::Object
    }

    /// Has a scan note the ends of what is inside, so that time does not grow with depth.
    pub fn will_be_revisited(&mut self) {
        self.is_revisited = true;
    }

    #[inline]
    pub fn cursor(&self) -> Cursor<'_, 'a> {
        Cursor {
            parent_end: Some(&self.end),
            ..self.detached_cursor()
        }
    }

    #[inline]
    pub fn detached_cursor<'p>(&self) -> Cursor<'p, 'a> {
        let has_bracket = self.close != Close::End;
        Cursor {
            depth: self.depth + 1,
            close: self.close,
            is_revisited: self.is_revisited,
            ..Cursor::new(
                self.source,
                self.start + usize::from(has_bracket),
                self.ends,
            )
        }
    }

    #[inline]
    fn end(&self) -> Result<usize, Fault> {
        match self.end.get() {
            0 => {
                let ends = self.is_revisited.then_some(self.ends);
                Scanner(self.source.as_bytes()).skip(self.start, self.depth, ends)
            }
            end => Ok(end),
        }
    }

    /// Its text as it is written, unless it is JSON Lines.
    fn as_str(&self) -> Result<Option<&'a str>, Error> {
        if self.close == Close::End {
            return Ok(None);
        }
        let end = self.end().map_err(|fault| explain(self.source, fault))?;
        if self.depth == 0 {
            check_end(self.source, Ok(end))?;
        }
        Ok(Some(&self.source[self.start..end]))
    }
}

/// Steps over a container's keys and values, and checks them.
pub(in crate::decode) struct Cursor<'p, 'a> {
    source: &'a str,
    offset: usize,
    ends: &'a Ends,
    parent_end: Option<&'p Cell<usize>>,
    depth: u8,
    close: Close,
    is_revisited: bool,
    state: State,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    AtStart,
    Inside,
    Done,
}

impl<'a> Cursor<'_, 'a> {
    #[inline]
    fn new(source: &'a str, offset: usize, ends: &'a Ends) -> Self {
        Self {
            source,
            offset,
            ends,
            parent_end: None,
            depth: 0,
            close: Close::End,
            is_revisited: false,
            state: State::AtStart,
        }
    }

    #[inline]
    pub fn is_done(&self) -> bool {
        self.state == State::Done
    }

    /// `node` must be as the last call left it.
    #[inline(always)]
    pub fn advance(&mut self, key: &mut Cow<'a, str>, node: &mut Node<'a>) -> Result<bool, Error> {
        match self.step(key, node) {
            Ok(false) if self.depth == 1 => check_end(self.source, Ok(self.offset)).map(|()| false),
            Ok(has_child) => Ok(has_child),
            Err(fault) => Err(explain(self.source, fault)),
        }
    }

    #[inline(always)]
    fn step(&mut self, key: &mut Cow<'a, str>, node: &mut Node<'a>) -> Result<bool, Fault> {
        let scanner = Scanner(self.source.as_bytes());
        if self.state == State::Done {
            return Ok(false);
        }
        let mut offset = match &node.value {
            Value::Json(child) => child.end()?,
            _ => self.offset,
        };
        offset = scanner.after_space(offset);
        if self.close == Close::End {
            if offset == self.source.len() {
                return Ok(self.finish(offset));
            }
            // `2026-12-24` is not three numbers. Firehose joins objects with nothing between them.
            let follows_scalar =
                self.state == State::Inside && !matches!(node.value, Value::Json(_));
            if follows_scalar && !self.source[self.offset..offset].contains(['\n', '\r']) {
                return Err(Fault::Syntax(offset));
            }
        } else if self.state == State::Inside && scanner.at(offset) == b',' {
            offset = scanner.after_space(offset + 1);
        } else if scanner.at(offset) == self.close as u8 {
            return Ok(self.finish(offset + 1));
        } else if self.state == State::Inside {
            return Err(Fault::Syntax(offset));
        }
        self.state = State::Inside;
        if self.close == Close::Object {
            let (end, has_escapes) = scanner.key(offset)?;
            *key = match has_escapes {
                false => Cow::Borrowed(part(self.source, offset + 1, end - 1)),
                true => Cow::Owned(
                    scan::unescape(&self.source[offset..end]).ok_or(Fault::Surrogate(offset))?,
                ),
            };
            offset = scanner.after_colon(end)?;
        }
        self.offset = offset;
        self.value(node)?;
        Ok(true)
    }

    #[inline(always)]
    fn finish(&mut self, end: usize) -> bool {
        (self.state, self.offset) = (State::Done, end);
        if let Some(parent_end) = self.parent_end {
            parent_end.set(end);
        }
        false
    }

    #[inline(always)]
    fn value(&mut self, node: &mut Node<'a>) -> Result<(), Fault> {
        let (source, start) = (self.source, self.offset);
        let scanner = Scanner(source.as_bytes());
        // A JSON node owns nothing, and asking each one whether it does shows in the benchmark.
        let mut set = |value| std::mem::forget(std::mem::replace(&mut node.value, value));
        match scanner.at(start) {
            b'"' => {
                let (end, has_escapes) = scanner.string(start)?;
                self.offset = end;
                match has_escapes {
                    false => set(Value::Text(Cow::Borrowed(part(source, start + 1, end - 1)))),
                    true => set(Value::Escaped(&source[start..end])),
                }
            }
            b'-' | b'0'..=b'9' => {
                let (end, digits) = scanner.number(start)?;
                self.offset = end;
                let text = part(source, start, end);
                set(Value::Number(Number { text, digits }));
            }
            b'[' | b'{' if usize::from(self.depth) >= MAX_DEPTH => return Err(Fault::Depth(start)),
            b'[' | b'{' => set(Value::Json(self.container())),
            _ => {
                let word = scanner.word(start)?;
                self.offset = start + word.len();
                set(Value::Plain(Cow::Borrowed(word)));
            }
        }
        node.before = source.get(..start);
        Ok(())
    }

    #[inline(always)]
    fn container(&self) -> Container<'a> {
        let is_array = Scanner(self.source.as_bytes()).at(self.offset) == b'[';
        Container {
            source: self.source,
            start: self.offset,
            end: Cell::new(0),
            ends: self.ends,
            depth: self.depth,
            close: if is_array {
                Close::Array
            } else {
                Close::Object
            },
            is_revisited: self.is_revisited,
        }
    }
}
