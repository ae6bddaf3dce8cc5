//! Finds a table's separator and header, in files as spreadsheets save them.

mod rows;

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::HashSet;
use std::rc::Rc;

use csv::StringRecord;

use self::rows::{Row, Rows};
use super::{Table, check_memory};
use crate::decode::children::Children;
use crate::decode::error::Error;
use crate::decode::names::{self, Relation};
use crate::decode::node::{Entry, Node, Value, Want};
use crate::decode::plain;

/// How many rows are searched for the header.
const MAX_TITLE_ROWS: usize = 20;
/// As many as a spreadsheet has.
const MAX_COLUMNS: usize = 16_384;
/// About what a row and each of its cells take once they are decoded.
const ROW_BYTES: usize = 16;

pub(super) fn rows<'p, 'a>(table: Table<'a>, want: Want) -> Result<Children<'p, 'a>, Error> {
    let fields = match want {
        Want::Struct(fields) => fields,
        _ => &[],
    };
    let is_break = |byte: &u8| *byte == b'\n' || table.separators.contains(byte);
    let widest = table
        .text
        .split('\n')
        .map(|l| l.bytes().filter(is_break).count());
    if widest.max().unwrap_or_default() > 16 * MAX_COLUMNS {
        return Err(too_wide());
    }
    let layouts = table
        .separators
        .map(|byte| Layout::of(table.text, byte, fields));
    let layout = layouts.into_iter().min_by_key(|layout| Reverse(layout.fit));
    let Some(Layout {
        separator,
        header,
        fit: (matches, width),
    }) = layout.filter(|l| l.fit.1 > 0)
    else {
        let rows = Rows::new(table.text, table.separators[0]);
        return Ok(Children::of_items(rows.map(|row| row.map(|_| Node::NULL))));
    };
    let mut rows = Rows::new(table.text, separator);
    let mut texts = table.text.split([char::from(separator), '\n', '"']);
    let has_decimal_comma = separator != b','
        && table.text.contains(',')
        && texts.any(|text| plain::is_surely_decimal(text, ',') == Some(true));
    if want == Want::List {
        let list = move |row: Row<'a>| {
            let cells = row
                .cells
                .iter()
                .map(|text| cell(text, has_decimal_comma, row.before));
            node(Value::List(Rc::new(cells.collect())), row.before)
        };
        return Ok(Children::of_items(rows.map(move |row| row.map(list))));
    }
    let has_title = header > 0 && fields.is_empty();
    if has_title || matches == 0 && !fields.is_empty() {
        return Err(no_header(fields, width));
    }
    let Some(row) = rows.nth(header).transpose()? else {
        return Err(no_header(fields, width));
    };
    let header = Header::new(row, has_decimal_comma, fields)?;
    if fields.is_empty() {
        // Each row gets its own copy of the names.
        let names = header.names.iter().map(|name| name.len() + ROW_BYTES);
        let needed = table.text.lines().count().saturating_mul(names.sum());
        check_memory("the table", needed, table.max_bytes)?;
    }
    let nodes = rows.filter_map(move |row| row.and_then(|row| header.node(&row)).transpose());
    Ok(Children::of_items(nodes))
}

/// How a table reads with one separator.
struct Layout {
    separator: u8,
    /// How many rows lie above the header.
    header: usize,
    /// How many of the header's cells name a field, or with no fields a rank by the rows that
    /// are split; and how many cells the header has.
    fit: (usize, usize),
}

impl Layout {
    fn of(text: &str, separator: u8, fields: &[&str]) -> Self {
        let names_field = |cell: &&str| fields.iter().any(|f| names::relation(cell, f).is_some());
        let rows = Rows::new(text, separator).map_while(Result::ok);
        let fits = rows.take(MAX_TITLE_ROWS).map(|Row { cells, .. }| {
            let filled = || cells.iter().filter(|cell| !cell.trim().is_empty());
            (filled().filter(names_field).count(), filled().count())
        });
        let fits: Vec<_> = fits.collect();
        let split_rows = fits.iter().filter(|(_, width)| *width > 1).count();
        let header = match fields {
            // With no names to go by, a title shows as a lone cell above wider rows.
            [] => fits.iter().position(|(_, width)| *width > 1),
            _ => (0..fits.len()).min_by_key(|&row| Reverse((fits[row].0, fits[row].1.min(2)))),
        };
        let header = header.unwrap_or(0);
        let (matches, width) = fits.get(header).copied().unwrap_or_default();
        // Commas are in every kind of text, so another separator that splits as many rows is meant.
        let rank = match fields {
            [] => 2 * split_rows + usize::from(split_rows > 1 && separator != b','),
            _ => matches,
        };
        let fit = (rank, width);
        Self {
            separator,
            header,
            fit,
        }
    }
}

fn no_header(fields: &[&str], width: usize) -> Error {
    let problem = match fields {
        [] => format!(
            "the table's first row has one cell and a later one has {width}, as with a title above the header"
        ),
        _ => format!(
            "the table has no header that names any of `{}`",
            fields.join("`, `")
        ),
    };
    Error::invalid(problem, "put the names of the columns in its first row")
}

fn too_wide() -> Error {
    let problem = format!("the table has more than {MAX_COLUMNS} columns");
    Error::too_large(problem, "store it as JSON")
}

struct Header {
    cells: StringRecord,
    /// A field's own name where a column spells it loosely, which saves matching it in each row.
    names: Vec<Cow<'static, str>>,
    /// How many columns may hold anything. A struct passes over those that have no name.
    width: usize,
    has_decimal_comma: bool,
    /// Whether the file has spaces beside its separators, as it does when typed.
    is_padded: bool,
}

impl Header {
    fn new(row: Row<'_>, has_decimal_comma: bool, fields: &[&'static str]) -> Result<Self, Error> {
        let is_same = |cell: &str, name: &str| names::relation(cell, name) == Some(Relation::Same);
        let mut names: Vec<Cow<'_, str>> = row
            .cells
            .iter()
            .map(|c| c.trim().to_owned().into())
            .collect();
        for field in fields {
            let mut spelled = names.iter_mut().filter(|name| is_same(name, field));
            if let (Some(name), None) = (spelled.next(), spelled.next())
                && (name == field || !fields.contains(&&**name))
            {
                *name = Cow::Borrowed(field);
            }
        }
        // `Stock (EU)` is `stock_eu` before it is `stock`. With no space, `db[host]` may be nested.
        for field in fields {
            if names.iter().any(|name| is_same(name, field)) {
                continue;
            }
            let mut fitting = names.iter_mut().filter(|name| {
                !fields.contains(&&***name)
                    && name.contains('[') == name.contains(" [")
                    && is_same(names::without_remark(name), field)
            });
            match (fitting.next(), fitting.next()) {
                (Some(name), None) => *name = Cow::Borrowed(field),
                (Some(_), Some(_)) => return Err(Error::two_columns(field).at(row.before)),
                (None, _) => {}
            }
        }
        let mut seen = HashSet::new();
        if fields.is_empty()
            && !names
                .iter()
                .all(|name| name.is_empty() || seen.insert(name))
        {
            let fault = Error::invalid("two columns have the same name", "rename one");
            return Err(fault.at(row.before));
        }
        Ok(Self {
            is_padded: row.cells.iter().skip(1).any(|cell| cell.starts_with(' ')),
            cells: row.cells,
            width: match fields {
                [] => names
                    .iter()
                    .rposition(|name| !name.is_empty())
                    .map_or(0, |last| last + 1),
                _ => names.len(),
            },
            names,
            has_decimal_comma,
        })
    }

    /// `None` for the header again, as in files that were joined.
    fn node<'a>(&self, row: &Row<'a>) -> Result<Option<Node<'a>>, Error> {
        if row.cells == self.cells && self.cells.len() > 1 {
            return Ok(None);
        }
        let mut beyond = row.cells.iter().skip(self.width);
        let is_shifted = row.cells.len() > self.names.len() && row.may_have_cut_a_number();
        if is_shifted || beyond.any(|text| !text.trim().is_empty()) {
            let problem = "a row has more cells than the header, as with a decimal comma or a title above the header";
            let fix = "put quotes around a cell that holds the separator, and write 1.5 for 1,5";
            return Err(Error::invalid(problem, fix).at(row.before));
        }
        // Some programs leave out the empty cells at the end of a row.
        let texts = row.cells.iter().chain(std::iter::repeat(""));
        let missing = self.names.len().saturating_sub(row.cells.len());
        let named = self.names.iter().zip(texts).take(match missing {
            0..=64 => self.names.len(),
            _ => row.cells.len(),
        });
        let entries = named
            .filter(|(name, _)| !name.is_empty())
            .map(|(name, text)| {
                let text = if self.is_padded && !text.starts_with(" \"") {
                    text.trim()
                } else {
                    text
                };
                let (key, node) = (name.clone(), cell(text, self.has_decimal_comma, row.before));
                Entry { key, node }
            });
        Ok(Some(node(
            Value::Map(Rc::new(entries.collect())),
            row.before,
        )))
    }
}

fn cell<'a>(text: &str, has_decimal_comma: bool, before: Option<&'a str>) -> Node<'a> {
    // To the parser, a quotation mark after a space is text.
    let text = match text
        .strip_prefix(" \"")
        .and_then(|rest| rest.trim_end().strip_suffix('"'))
    {
        Some(quoted) => quoted.replace("\"\"", "\""),
        None => text.to_owned(),
    };
    let value = Value::Cell {
        text: text.into(),
        has_decimal_comma,
    };
    node(value, before)
}

fn node<'a>(value: Value<'a>, before: Option<&'a str>) -> Node<'a> {
    Node { value, before }
}
