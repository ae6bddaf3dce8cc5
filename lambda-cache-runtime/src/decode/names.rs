//! How a key's spelling relates to a name that the program asks for.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Relation<'k, 'n> {
    /// `SMTP_HOST` for `smtp_host`.
    Same,
    /// `db.host` for `db`, with the rest of the key. One `_` or `-` may just as well join the words
    /// of an unrelated name, and so is not a clear sign.
    Below { rest: &'k str, is_clear: bool },
    /// `db` for `db_host`, with the rest of the name.
    Above(&'n str),
}

pub(super) fn is_separator(c: char) -> bool {
    let is_invisible = matches!(c, '\u{200b}' | '\u{feff}') || c.is_whitespace();
    is_invisible || matches!(c, '_' | '-' | '.' | ':' | '/' | '[' | ']' | '(' | ')')
}

/// Splits a key at the first separator that clearly starts a level. Beside another separator, a dot
/// is part of a name, as in `acme.com:User`.
pub(super) fn levels(key: &str) -> Option<(&str, &str)> {
    if let Some(parts) = bracketed(key) {
        return Some(parts);
    }
    let plain = [key.find([':', '/']), key.find("__")]
        .into_iter()
        .flatten()
        .min();
    let ends = [plain.or_else(|| key.find('.')), key.find('[')];
    let end = ends.into_iter().flatten().min().filter(|&end| end > 0)?;
    Some(key.split_at(end))
}

/// Splits what follows the first bracket of `tenants[acme.com].user` at the second.
pub(super) fn bracketed(key: &str) -> Option<(&str, &str)> {
    let (first, rest) = key.split_once(']')?;
    let first = first.trim_matches(['"', '\'']);
    (!first.is_empty() && !first.contains('[')).then_some((first, rest))
}

/// A column's name without a unit or a mark, as in `Weight (kg)`, `Price €` and `Active?`.
pub(super) fn without_remark(name: &str) -> &str {
    let start = name
        .split(['(', '[', '\u{ff08}'])
        .next()
        .unwrap_or_default();
    start.trim_matches(|c: char| !c.is_alphanumeric())
}

/// What is left of a name when its letter case and its separators do not count.
pub(super) fn letters(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|&c| !is_separator(c)).map(lower)
}

fn lower(c: char) -> char {
    match c.is_ascii() {
        true => c.to_ascii_lowercase(),
        false => c.to_lowercase().next().unwrap_or(c),
    }
}

/// The rest of a key that starts with `name` and shows no end of a word there: `HOST` of `DBHOST`.
pub(super) fn joined<'k>(key: &'k str, name: &str) -> Option<&'k str> {
    if differ_at_once(key, name) || diverge(key, name) {
        return None;
    }
    let mut rest = key.chars();
    let starts =
        letters(name).all(|letter| rest.find(|&c| !is_separator(c)).map(lower) == Some(letter));
    let goes_on = rest.as_str().starts_with(char::is_alphabetic);
    (starts && goes_on && !key.starts_with("//")).then_some(rest.as_str())
}

#[inline]
pub(super) fn relation<'k, 'n>(key: &'k str, name: &'n str) -> Option<Relation<'k, 'n>> {
    if differ_at_once(key, name) || diverge(key, name) {
        return None;
    }
    compare(key, name)
}

/// Whether `key` may fill `name`, or a part of it.
pub(super) fn is_related(key: &str, name: &str) -> bool {
    relation(key, name).is_some() || joined(key, name).is_some()
}

/// Most keys that fill no field differ from each in their first letter.
#[inline]
pub(super) fn differ_at_once(key: &str, name: &str) -> bool {
    let letter = |text: &str| Some(text.bytes().next()? | 0x20).filter(u8::is_ascii_lowercase);
    matches!((letter(key), letter(name)), (Some(a), Some(b)) if a != b)
}

/// Whether neither starts with the other's letters, as far as plain ASCII tells. It is much quicker
/// than [`compare`], and a struct's names may well share their first words.
fn diverge(key: &str, name: &str) -> bool {
    let (mut key, mut name) = (key.as_bytes(), name.as_bytes());
    while let ([a, key_rest @ ..], [b, name_rest @ ..]) = (key, name) {
        if a.eq_ignore_ascii_case(b) {
            (key, name) = (key_rest, name_rest);
        } else if matches!(a, b'_' | b'-' | b'.') {
            key = key_rest;
        } else if matches!(b, b'_' | b'-') {
            name = name_rest;
        } else {
            return a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric();
        }
    }
    false
}

fn compare<'k, 'n>(mut key: &'k str, mut name: &'n str) -> Option<Relation<'k, 'n>> {
    // `//port` is how people comment a key out in JSON.
    if key.starts_with("//") {
        return None;
    }
    let mut last = None;
    loop {
        let key_rest = key.trim_start_matches(is_separator);
        let name_rest = name.trim_start_matches(is_separator);
        let starts_word = |whole: &str, rest: &str, last: char| {
            // `dbHost`, or `DBHost`
            let is_capital =
                || !last.is_uppercase() || rest.chars().nth(1).is_some_and(char::is_lowercase);
            rest.len() < whole.len() || rest.starts_with(char::is_uppercase) && is_capital()
        };
        match (key_rest.chars().next(), name_rest.chars().next()) {
            (Some(a), Some(b)) if lower(a) == lower(b) => {
                (key, name) = (&key_rest[a.len_utf8()..], &name_rest[b.len_utf8()..]);
                last = Some((a, b));
            }
            (None, None) => return last.map(|_| Relation::Same),
            (Some(_), None) if starts_word(key, key_rest, last?.0) => {
                let gap = &key[..key.len() - key_rest.len()];
                return Some(Relation::Below {
                    rest: key_rest,
                    is_clear: gap.contains(['.', ':', '/', '[']) || gap.contains("__"),
                });
            }
            (None, Some(_)) if starts_word(name, name_rest, last?.1) => {
                return Some(Relation::Above(name_rest));
            }
            _ => return None,
        }
    }
}
