//! Text that is a list: items between commas, or one on each line.

use std::net::Ipv6Addr;

use super::json::{self, Ends};
use super::table::Preamble;
use super::{check_memory, slips, text};
use crate::decode::error::Error;
use crate::decode::node::{Node, Value};

const AS_JSON: &str = r#"write it as ["a", "b"] or as a,b, or set `format = "text"` to keep them"#;
const QUOTES: [char; 4] = ['"', '\'', '\u{201c}', '\u{2018}'];

#[derive(Clone, Copy)]
pub(in crate::decode) struct Split<'a> {
    text: &'a str,
    /// `\n` stands for any line end.
    separator: char,
    /// Whether quotes around an item are not part of it.
    has_quoting: bool,
    /// What a spreadsheet has filled each line up with.
    padding: Option<char>,
    max_bytes: usize,
}

/// Reads JSON as JSON. Refuses text whose brackets or quotes would end up in the items.
pub(super) fn parse<'a>(
    source: &'a str,
    ends: &'a Ends,
    max_bytes: usize,
) -> Result<Node<'a>, Error> {
    let text = source.trim();
    slips::refuse_fence(text)?;
    if Preamble::of(text).length > 0 {
        return Err(table_refused());
    }
    if json::has_several_short_lines(source) {
        return Ok(json::parse_lines(source, ends));
    }
    if text.starts_with(['[', '{']) {
        match json::parse(source, ends) {
            Ok(node) => return Ok(node),
            Err(error) if is_meant_as_json(text) => return Err(error),
            Err(error) => match first_brackets(text) {
                Some((inside, "")) if text.starts_with('[') && !is_address(inside) => {
                    return without_quotes(inside, max_bytes).ok_or(error.with_fix(AS_JSON));
                }
                // `[::1]:80,[::2]:80`
                Some((inside, after)) if !inside.contains(',') && !is_comment(after) => {}
                _ => return Err(error.with_fix(AS_JSON)),
            },
        }
    } else if let Some(inner) = encoded_again(text) {
        return Ok(Node::text(inner));
    } else if holds_json(text) {
        return Err(json::parse(source, ends).err().unwrap_or_else(stray_quotes));
    }
    if is_table(source) || has_header(source) {
        return Err(table_refused());
    }
    Ok(Value::Split(Split::new(text, max_bytes).quoted()?).into())
}

/// Splits whatever is there.
pub(super) fn verbatim(text: &str, max_bytes: usize) -> Node<'_> {
    Value::Split(Split::new(text.trim(), max_bytes)).into()
}

pub(super) fn table_refused() -> Error {
    Error::invalid(
        "the value is a table of rows and columns, or has decimal commas, and a list is asked for",
        "take a list of structs with `format = \"csv\"`, or store the items as a JSON array",
    )
}

fn stray_quotes() -> Error {
    Error::invalid("quotation marks would be part of the list's items", AS_JSON)
}

/// Whether `text` is what PowerShell prints for a collection: the name of its type.
fn is_type_name(text: &str) -> bool {
    let Some(name) = text.strip_prefix("System.") else {
        return false;
    };
    let is_word = |word: &str| word.bytes().all(|byte| byte.is_ascii_alphanumeric());
    name.strip_suffix("[]").is_some_and(is_word)
        || matches!(name, "Collections.ArrayList" | "Collections.Hashtable")
        || name.starts_with("Collections.Generic.List`")
}

fn type_name_refused() -> Error {
    Error::invalid(
        "the value has the name of a collection's type in place of its items, as PowerShell prints it",
        "store it through `ConvertTo-Json` or `-join ','`",
    )
}

/// Whether brackets open the text and a quotation mark follows them.
pub(in crate::decode) fn is_meant_as_json(text: &str) -> bool {
    let text = text.trim_start();
    let inside = text.trim_start_matches(|c: char| c == '[' || c == '{' || c.is_whitespace());
    inside.len() < text.len() && inside.trim_start_matches('\\').starts_with(QUOTES)
}

/// What is between the opening bracket and its partner, and what follows.
fn first_brackets(text: &str) -> Option<(&str, &str)> {
    let mut depth = 0_usize;
    let end = text.bytes().position(|byte| {
        depth += usize::from(matches!(byte, b'[' | b'{'));
        depth -= usize::from(matches!(byte, b']' | b'}'));
        depth == 0
    })?;
    Some((&text[1..end], &text[end + 1..]))
}

fn is_address(text: &str) -> bool {
    let without_zone = text.split('%').next().unwrap_or_default();
    without_zone.parse::<Ipv6Addr>().is_ok()
}

fn is_comment(text: &str) -> bool {
    let text = text.trim_start();
    ["//", "/*", "#", "```"].iter().any(|s| text.starts_with(s))
}

/// `[a,b]`, from a shell that ate the quotes. `[a-z]` may be meant as it stands.
fn without_quotes(inside: &str, max_bytes: usize) -> Option<Node<'_>> {
    let is_clean = inside.contains(',')
        && !inside.contains(['[', ']', '{', '}', '\\'])
        && !inside.contains(QUOTES)
        && !inside.contains("/*")
        && !inside.split([',', ' ', '\t', '\n']).any(is_comment);
    let inside = inside.trim();
    is_clean.then(|| verbatim(inside.strip_suffix(',').unwrap_or(inside), max_bytes))
}

/// The JSON inside a JSON string, or inside a shell's quotes.
fn encoded_again(text: &str) -> Option<String> {
    let inner = text::unquoted(text)?;
    let is_array = inner.trim_start_matches(['"', '\\', ' ']).starts_with('[');
    is_array.then(|| serde_json::from_str(text).unwrap_or_else(|_| inner.to_owned()))
}

/// Whether JSON follows something else, such as a comment or `hosts = `.
fn holds_json(text: &str) -> bool {
    let Some((before, _)) = text.split_once(['[', '{']) else {
        return text.ends_with(']') && text.contains(',');
    };
    let is_apart = before.ends_with(|c: char| c.is_whitespace() || "=:/\"'(`".contains(c));
    is_apart && is_meant_as_json(&text[before.len()..])
        || is_comment(text)
            && !before.trim_end().ends_with(',')
            && ["\n", "*/"]
                .iter()
                .any(|end| before.trim_end_matches(' ').ends_with(end))
}

/// Whether each line has commas, below any title. Two such lines may be a list with a line break in
/// one item, unless they are alike and end as a file does.
fn is_table(source: &str) -> bool {
    let commas = |line: &str| line.bytes().filter(|&byte| byte == b',').count();
    let has_title = text::lines(source)
        .next()
        .is_some_and(|line| !line.contains(','));
    let mut rows = text::lines(source).skip(usize::from(has_title));
    let (Some(first), Some(second)) = (rows.next(), rows.next()) else {
        return false;
    };
    let is_row = |line: &str| line.contains([',', '"']);
    // Rows of one width end in commas where their last cells are empty.
    let all = || text::lines(source).skip(usize::from(has_title));
    let has_empty_cells = all().all(|line| commas(line) == commas(first))
        && (first.ends_with(",,") || all().skip_while(|line| line.ends_with(',')).count() > 1);
    let is_continued = first.ends_with(',') && !has_empty_cells || first.starts_with(',');
    let mut rest = rows.peekable();
    let is_sure = rest.peek().is_some()
        || has_empty_cells && first.ends_with(",,")
        || source.ends_with('\n') && (commas(first) == commas(second) || second.contains('"'));
    first.contains(',') && !is_continued && is_sure && is_row(second) && rest.all(is_row)
}

/// Whether the first line is names between semicolons or tabs, and the other lines are such rows.
fn has_header(source: &str) -> bool {
    let is_name = |cell: &str| {
        cell.starts_with(|c: char| !c.is_ascii_digit() && c != ' ')
            && !cell.contains(['=', ':', '.', ','])
    };
    [';', '\t'].into_iter().any(|separator| {
        let mut lines = text::lines(source).peekable();
        let header = lines.next().unwrap_or_default();
        let width = |line: &str| line.matches(separator).count();
        let widths = 1..=width(header);
        !widths.is_empty()
            && header.split(separator).all(is_name)
            && lines.peek().is_some()
            && lines.all(|line| widths.contains(&width(line)))
    })
}

/// A comment between lines. `#fff` and `#general` are items.
fn is_remark(line: &str) -> bool {
    line.starts_with("# ")
}

/// Refuses an item that is a piece of another notation: `('a', 'b')`, `@(a,b)` or `hosts=[a,b]`.
fn check_item(item: &str, is_open: &mut bool) -> Result<(), Error> {
    if item == "System.Object[]" {
        return Err(type_name_refused());
    }
    let is_quoted = match text::unquoted(item) {
        Some(inside) => !is_policy_keyword(inside),
        None => ["\\\"", "(\"", "('", "@(", "\u{201c}", "\u{2018}"]
            .iter()
            .any(|start| item.starts_with(start)),
    };
    if is_quoted {
        return Err(stray_quotes());
    }
    let count = |marks: &[u8]| item.bytes().filter(|byte| marks.contains(byte)).count();
    let (opened, closed) = (count(b"([{"), count(b")]}"));
    if *is_open && closed > opened {
        let problem = "a bracket opens in one item of the list and closes in another";
        return Err(Error::invalid(problem, AS_JSON));
    }
    *is_open |= opened > closed;
    Ok(())
}

/// The quotes of `'self'` are part of a source in a Content Security Policy.
fn is_policy_keyword(word: &str) -> bool {
    let starts = [
        "unsafe-", "wasm-", "strict-", "report-", "nonce-", "sha256-", "sha384-", "sha512-",
    ];
    matches!(word, "self" | "none" | "script") || starts.iter().any(|start| word.starts_with(start))
}

impl<'a> Split<'a> {
    fn new(text: &'a str, max_bytes: usize) -> Self {
        let mut items = text::lines(text).filter(|line| !is_remark(line)).peekable();
        let has_commas = match items.peek() {
            Some(_) => items.any(|line| line.contains(',')),
            None => text.contains(','),
        };
        Self::at(if has_commas { ',' } else { '\n' }, text, max_bytes)
    }

    pub(super) fn at(separator: char, text: &'a str, max_bytes: usize) -> Self {
        Self {
            text,
            separator,
            has_quoting: false,
            padding: None,
            max_bytes,
        }
    }

    pub(super) fn padded_with(self, mark: char) -> Self {
        let padding = Some(mark);
        Self { padding, ..self }
    }

    pub(super) fn quoted(self) -> Result<Self, Error> {
        if self.text == "null" {
            let fix = "write `[]` for an empty list";
            return Err(Error::invalid(
                "the value is JSON's word for nothing, and a list is asked for",
                fix,
            ));
        }
        if is_type_name(self.text) {
            return Err(type_name_refused());
        }
        // `"a,b"` may be one item or two.
        let is_one_string = self.separator == ','
            && self.text.contains(',')
            && text::unquoted(self.text).is_some_and(|inner| !inner.contains(QUOTES));
        if is_one_string {
            return Err(stray_quotes());
        }
        let first = text::lines(self.text).find(|line| *line != "---" && !is_remark(line));
        if self.separator == '\n' && first.is_some_and(|line| line.starts_with("- ")) {
            let fix = "set `format = \"yaml\"`, or remove the dashes";
            return Err(Error::invalid("the value is a list in YAML", fix));
        }
        Ok(Self {
            has_quoting: true,
            ..self
        })
    }

    /// Refuses more items than there is room for, at `item_bytes` each.
    pub fn check_size(&self, item_bytes: usize) -> Result<(), Error> {
        let count = match self.separator {
            '\n' => text::lines(self.text).count(),
            separator => self.text.bytes().filter(|&b| b == separator as u8).count(),
        };
        check_memory("the list", count.saturating_mul(item_bytes), self.max_bytes)
    }

    pub fn items(self) -> impl Iterator<Item = Result<Node<'a>, Error>> {
        let mut rest = Some(self.text).filter(|text| !text.is_empty());
        let mut is_open = false;
        std::iter::from_fn(move || {
            loop {
                let item = self
                    .first_item(rest.take()?, &mut is_open)
                    .map(|(item, after)| {
                        rest = after;
                        item
                    });
                let is_skipped = |line: &str| line.is_empty() || is_remark(line);
                if self.separator != '\n' || !item.as_ref().is_ok_and(|line| is_skipped(line)) {
                    return Some(item.map(Node::text));
                }
            }
        })
    }

    /// The first item of `text`, and what follows its separator. `is_open` tells whether an earlier
    /// item has left a bracket open.
    fn first_item(
        &self,
        text: &'a str,
        is_open: &mut bool,
    ) -> Result<(&'a str, Option<&'a str>), Error> {
        let is_separator = |c| c == self.separator || self.separator == '\n' && c == '\r';
        let is_padding = |c: char| c.is_whitespace() || Some(c) == self.padding;
        let trim = |item: &'a str| item.trim_end_matches(is_padding).trim_start();
        let cut = |text: &'a str| match text.split_once(is_separator) {
            Some((item, after)) => (trim(item), Some(after)),
            None => (trim(text), None),
        };
        let (item, after) = cut(text);
        if !self.has_quoting || is_remark(item) {
            return Ok((item, after));
        }
        if !item.starts_with('"') {
            return check_item(item, is_open).map(|()| (item, after));
        }
        let inside = text.trim_start().get(1..).unwrap_or_default();
        match inside
            .split_once('"')
            .map(|(quoted, rest)| (quoted, cut(rest)))
        {
            Some((quoted, ("", after))) if !quoted.contains('\\') => Ok((quoted, after)),
            // `"Ann" <ann@example.com>`
            _ if item[1..].contains('"') && !item.ends_with('"') => Ok((item, after)),
            _ => Err(stray_quotes()),
        }
    }
}
