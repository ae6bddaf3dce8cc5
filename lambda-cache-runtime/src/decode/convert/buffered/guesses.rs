//! The names that a struct might have for a key. serde tells a buffered struct's required fields
//! when they are missing, but its optional ones can only be guessed, and then tried.

use heck::ToSnakeCase;

use crate::decode::children::{Children, inside};
use crate::decode::names::levels;
use crate::decode::node::{Entry, Node, Want};

const MAX_KEY_BYTES: usize = 64;
/// Up to this many words are joined in every way: `GitHubToken` may be `github_token`.
const MAX_JOINED_WORDS: usize = 6;
/// A key of one word is split in three, as `SMTPHOSTNAME` is, if it has no more letters.
const MAX_SPLIT_LETTERS: usize = 20;
/// How many keys inside an entry are looked at, and on how many levels.
const MAX_INNER_KEYS: usize = 32;
const MAX_INNER_LEVELS: usize = 2;

/// Of more keys than this, most are a map's, and their words are taken as they are.
const MAX_REGROUPED_KEYS: usize = 128;

/// Sorted, and each once.
pub(super) fn for_entries(entries: &[&Entry<'_>]) -> Vec<String> {
    let mut names = Vec::new();
    for entry in entries {
        for_entry(entry, entries.len() <= MAX_REGROUPED_KEYS, &mut names);
    }
    names.sort_unstable();
    names.dedup();
    names
}

fn for_entry(entry: &Entry<'_>, regroups: bool, names: &mut Vec<String>) {
    if entry.key.len() > MAX_KEY_BYTES {
        return;
    }
    // A name in a case of its own is found only as it is spelled.
    let first_level = levels(&entry.key).map(|(first, _)| first);
    names.extend(
        [&*entry.key]
            .into_iter()
            .chain(first_level)
            .map(str::to_owned),
    );
    let snake = entry.key.to_snake_case();
    // `db` for `Db__Host`, and for `DBHOST`.
    for (end, _) in snake.match_indices('_') {
        in_each_case(&snake[..end], names);
        names.push(snake[..end].replace('_', ""));
    }
    if !regroups {
        names.push(snake.replace('_', ""));
        return in_each_case(&snake, names);
    }
    let first_word = snake.split('_').next().unwrap_or_default();
    names.extend((first_word.char_indices().skip(2)).map(|(end, _)| first_word[..end].to_owned()));
    for_path(&snake, &entry.node, MAX_INNER_LEVELS, names);
}

/// With `db_host` for `{"db": {"host": ..}}`.
fn for_path(snake: &str, node: &Node<'_>, depth: usize, names: &mut Vec<String>) {
    in_each_case(snake, names);
    regrouped(snake, names);
    let inner = (depth > 0).then(|| inside(node));
    if let Some(Err(_)) = inner {
        // Broken JSON, which is an error to a field that would be looked for in it.
        let text = node.open(Want::String).ok().and_then(|node| node.string());
        let words = text
            .iter()
            .flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_'));
        for word in words
            .filter(|word| (1..MAX_KEY_BYTES).contains(&word.len()))
            .take(MAX_INNER_KEYS)
        {
            for_path(&format!("{snake}_{}", word.to_snake_case()), node, 0, names);
        }
    } else if let Some(Ok(Some(inner))) = inner
        && let Ok(mut children) = Children::of(&inner, Want::Map)
    {
        // Fewer on each level, so that their number stays small.
        for _ in 0..MAX_INNER_KEYS >> (2 * (MAX_INNER_LEVELS - depth)) {
            if !children.advance().unwrap_or(false) || children.key.len() > MAX_KEY_BYTES {
                break;
            }
            let path = format!("{snake}_{}", children.key.to_snake_case());
            for_path(&path, &children.node, depth - 1, names);
        }
    }
}

/// As `rename_all` writes it.
fn in_each_case(snake: &str, names: &mut Vec<String>) {
    names.extend([
        snake.to_owned(),
        camel(snake),
        camel(&format!("_{snake}")),
        snake.replace('_', "-"),
        snake.to_uppercase(),
    ]);
}

fn camel(snake: &str) -> String {
    let (mut camel, mut starts_word) = (String::with_capacity(snake.len()), false);
    for character in snake.chars() {
        match (
            std::mem::replace(&mut starts_word, character == '_'),
            character,
        ) {
            (_, '_') => {}
            (true, _) => camel.push(character.to_ascii_uppercase()),
            (false, _) => camel.push(character),
        }
    }
    camel
}

/// With its words joined, parted from their digits, or, as for `STRIPE_APIKEY`, split once more.
fn regrouped(snake: &str, names: &mut Vec<String>) {
    let letters = snake.replace('_', "");
    let (mut gaps, mut offset, mut previous) = (Vec::new(), 0, '0');
    for character in snake.chars() {
        let starts_number = character.is_ascii_digit() && !previous.is_ascii_digit();
        if character != '_' && (previous == '_' || starts_number) {
            gaps.push(offset);
        }
        offset += if character == '_' {
            0
        } else {
            character.len_utf8()
        };
        previous = character;
    }
    let mut split_at = |gaps: &mut Vec<usize>| {
        let mut name = letters.clone();
        gaps.sort_unstable();
        gaps.drain(..).rev().for_each(|gap| name.insert(gap, '_'));
        names.extend([camel(&name), name]);
    };
    if gaps.len() >= MAX_JOINED_WORDS {
        return;
    }
    let mut chosen = Vec::new();
    for choice in 0..1_u32 << gaps.len() {
        chosen.extend(
            (0..gaps.len())
                .filter(|bit| choice >> bit & 1 == 1)
                .map(|bit| gaps[bit]),
        );
        split_at(&mut chosen);
    }
    let offsets = || letters.char_indices().skip(1).map(|(offset, _)| offset);
    for offset in offsets().filter(|offset| !gaps.contains(offset)) {
        chosen.extend(gaps.iter().chain([&offset]));
        split_at(&mut chosen);
        if gaps.is_empty() && offset > 1 && letters.len() <= MAX_SPLIT_LETTERS {
            for second in
                offsets().filter(|second| (offset + 2..letters.len() - 1).contains(second))
            {
                chosen.extend([offset, second]);
                split_at(&mut chosen);
            }
        }
    }
}
