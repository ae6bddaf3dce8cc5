//! Names the slip behind a syntax error, where a parser says only what it expected.

use crate::decode::error::Error;

pub(super) const NO_BREAK_SPACE: char = '\u{a0}';

/// A cause, in fixed words, and its fix.
type Slip = (&'static str, &'static str);

pub(super) const PASTED_SPACE: Slip = (
    "it has a no-break space, as text that is copied from a web page may",
    "replace it with a plain space",
);

const FENCE: Slip = (
    "it starts with a Markdown code fence",
    "remove the lines of backticks",
);

fn is_fenced(source: &str) -> bool {
    source.trim_start().starts_with("```")
}

/// For the formats in which a fence would pass for data.
pub(super) fn refuse_fence(source: &str) -> Result<(), Error> {
    match is_fenced(source) {
        true => Err(Error::invalid(FENCE.0, FENCE.1)),
        false => Ok(()),
    }
}

/// The error for a fault at `offset` of `source`, which the parser describes as `otherwise`.
pub(super) fn explain(
    format: &str,
    source: &str,
    offset: usize,
    otherwise: (&str, &'static str),
) -> Error {
    let (before, rest) = source.split_at(source.floor_char_boundary(offset));
    let slip = match format {
        _ if is_fenced(source) => Some(FENCE),
        _ if rest.starts_with(NO_BREAK_SPACE) => Some(PASTED_SPACE),
        "JSON" => in_json(before, rest),
        "YAML" => in_yaml(before, rest),
        _ => None,
    };
    let (cause, fix) = slip.unwrap_or(otherwise);
    Error::invalid(format!("the value is not valid {format}: {cause}"), fix).after(before)
}

fn in_json(before: &str, rest: &str) -> Option<Slip> {
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| rest.starts_with(prefix));
    // Text that opens no bracket is more likely not meant as JSON at all.
    let is_inside = before.contains(['{', '[']);
    Some(if before.trim().is_empty() && rest.trim().is_empty() {
        ("it is empty", "store it again")
    } else if starts(&["//", "/*"]) {
        ("it has a comment", "remove it")
    } else if !is_inside && is_assignment(&format!("{before}{}", rest.lines().next()?)) {
        ("it looks like a .env file", "set `format = \"env\"`")
    } else if !is_inside && starts(&["'{", "'["]) {
        ("it is in a shell's quotation marks", "remove them")
    } else if !is_inside && starts(&["@{"]) {
        (
            "it is an object as PowerShell prints it",
            "store it through `ConvertTo-Json`",
        )
    } else if !is_inside {
        return None;
    } else if starts(&["}", "]"]) && before.trim_end().ends_with(',') {
        ("it has a trailing comma", "remove it")
    } else if starts(&["\\\""]) {
        (
            "a backslash stands before its quotation marks, as one shell needs and another keeps",
            "remove the backslashes, or give the value to the command as a file",
        )
    } else if ["[\"\"", "{\"\""].iter().any(|end| before.ends_with(end)) {
        (
            "its quotation marks are doubled, as in a cell that a spreadsheet has saved",
            "write each once, and none around the whole",
        )
    } else if starts(&["NaN", "Infinity"]) {
        ("it has a number that is not finite", "write `null`")
    } else if starts(&["True", "False", "None"]) {
        (
            "it has a word of Python's",
            "write `true`, `false` or `null`",
        )
    } else if starts(&["'", "\u{2018}", "\u{201c}", "\u{201d}"]) {
        ("it has a single or curly quotation mark", "write `\"`")
    } else if rest.starts_with(char::is_alphabetic)
        && before.trim_end().ends_with(['{', '[', ',', ':'])
    {
        (
            "a key or a text has no quotation marks, as when a shell has removed them",
            "put them back, and give the value to the command as a file",
        )
    } else {
        return None;
    })
}

fn is_assignment(line: &str) -> bool {
    let line = line.trim_start().trim_start_matches("export ");
    let is_name = |name: &str| name.bytes().all(|b| b.is_ascii_uppercase() || b == b'_');
    line.split_once('=')
        .is_some_and(|(name, value)| is_name(name) && value.len() > 1)
}

/// A colon with no plain space after it ends no key, which shows only on the next line.
fn in_yaml(before: &str, rest: &str) -> Option<Slip> {
    let mut near = before.rsplit('\n').take(2).chain(rest.lines().take(1));
    near.any(|line| line.contains(":\u{a0}"))
        .then_some(PASTED_SPACE)
}
