//! The runtime's layers, and the engine's parts, import only downward.

use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};

/// Lowest first. Those in one row do not import each other.
const LAYERS: &[&[&str]] = &[
    &["decode", "notice"],
    &["engine"],
    &["aws"],
    &["memo", "persistent"],
    &["offline"],
    &["lambda"],
];

const ENGINE_PARTS: &[&[&str]] = &[
    &["boxed", "clock", "error", "timer"],
    &["deadline"],
    &["cache"],
    &["source", "stats"],
    &["load"],
    &["cell"],
    &["reader"],
    &["resource"],
    &["round_trip"],
    &["cached"],
    &["get"],
    &["stack"],
];

/// A file, and the part above it that it may import. docs/architecture.md gives the reason.
const ENGINE_EXCEPTIONS: &[(&str, &str)] = &[("engine/cache/host.rs", "source")];

/// The one name that `lib.rs` gives to the layers.
const WIRING: &str = "process_host";

const MAX_ENGINE_LINES: usize = 6500;

/// Each file below `src`, without the tests at its end.
fn sources() -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut found, mut left) = (Vec::new(), vec![root.clone()]);
    while let Some(path) = left.pop() {
        if path.file_stem().is_some_and(|stem| stem == "tests") {
            continue;
        } else if path.is_dir() {
            let entries = fs::read_dir(&path).unwrap();
            left.extend(entries.map(|entry| -> PathBuf { entry.unwrap().path() }));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let name = path.strip_prefix(&root).unwrap().to_str().unwrap();
            let text = fs::read_to_string(&path).unwrap();
            found.push((name.replace('\\', "/"), without_tests(&text).to_owned()));
        }
    }
    assert!(found.len() > 100, "the sources were not found");
    found
}

fn without_tests(text: &str) -> &str {
    let end = text.find("\nmod tests {");
    end.map_or(text, |end| &text[..text[..end].rfind("\n#[").unwrap()])
}

/// Adds each path in `tokens` to `paths`, with `prefix` before it and with groups spelled out.
fn collect_paths(tokens: TokenStream, prefix: &[String], paths: &mut Vec<Vec<String>>) {
    let (mut path, mut colons) = (prefix.to_vec(), 0);
    for token in tokens {
        match token {
            // In an inline module, the first `super` leads back to the file's own.
            TokenTree::Group(body) if paths.last().is_some_and(|word| *word == ["mod"]) => {
                let mut inner = Vec::new();
                collect_paths(body.stream(), &[], &mut inner);
                let leave = |path: Vec<String>| path[usize::from(path[0] == "super")..].to_vec();
                paths.extend(inner.into_iter().map(leave));
            }
            TokenTree::Punct(mark) if mark.as_char() == ':' => {
                colons += 1;
                continue;
            }
            TokenTree::Ident(name) if colons == 2 => path.push(name.to_string()),
            TokenTree::Group(group) if colons == 2 => {
                collect_paths(group.stream(), &path, paths);
                path = prefix.to_vec();
            }
            other => {
                if path.len() > prefix.len() {
                    paths.push(path);
                }
                path = prefix.to_vec();
                match other {
                    TokenTree::Ident(name) => path.push(name.to_string()),
                    TokenTree::Group(group) => collect_paths(group.stream(), &[], paths),
                    _ => {}
                }
            }
        }
        colons = 0;
    }
    if path.len() > prefix.len() {
        paths.push(path);
    }
}

fn module_of(file: &str) -> Vec<String> {
    let file = file.trim_end_matches(".rs").trim_end_matches("/mod");
    file.split('/').map(str::to_owned).collect()
}

/// What a file names in this crate, as paths from the crate's root.
fn imports(file: &str, text: &str) -> Vec<Vec<String>> {
    let mut paths = Vec::new();
    collect_paths(text.parse().unwrap(), &[], &mut paths);
    let from_root = |path: Vec<String>| {
        let own = module_of(file);
        let ups = path.iter().take_while(|name| *name == "super").count();
        match (&*path[0], ups) {
            ("crate", _) => Some(path[1..].to_vec()),
            (_, 0) => None,
            _ => Some([&own[..own.len().saturating_sub(ups)], &path[ups..]].concat()),
        }
    };
    // `pub(crate)` and `pub(super)` are paths of one word.
    let paths = paths.into_iter().filter(|path| path.len() > 1);
    paths.filter_map(from_root).collect()
}

fn is_downward(order: &[&[&str]], from: &str, to: &str) -> bool {
    let rank = |name| order.iter().position(|row| row.contains(&name));
    from == to || rank(to).is_some() && rank(to) < rank(from)
}

fn upward_imports(file: &str, text: &str) -> Vec<String> {
    let own = module_of(file);
    let is_allowed = |path: &Vec<String>| match (&own[..], &path[..]) {
        (_, [name]) if name == WIRING => true,
        ([from, part], [to, other, ..]) | ([from, part, _, ..], [to, other, ..])
            if from == "engine" && to == "engine" =>
        {
            is_downward(ENGINE_PARTS, part, other) || ENGINE_EXCEPTIONS.contains(&(file, other))
        }
        _ => is_downward(LAYERS, &own[0], &path[0]),
    };
    let upward = imports(file, text).into_iter().filter(|p| !is_allowed(p));
    upward
        .map(|path| format!("{file} imports crate::{}", path.join("::")))
        .collect()
}

fn engine_sources() -> impl Iterator<Item = (String, String)> {
    let sources = sources().into_iter();
    sources.filter(|(file, _)| file.starts_with("engine/"))
}

#[test]
fn no_import_points_upward() {
    let layered = sources().into_iter().filter(|(file, _)| file != "lib.rs");
    let upward: Vec<String> = layered
        .flat_map(|(file, text)| upward_imports(&file, &text))
        .collect();
    assert_eq!(upward, [""; 0]);
}

#[test]
fn the_top_level_holds_only_the_layers() {
    for (file, _) in sources() {
        let is_layer = LAYERS.concat().contains(&&*module_of(&file)[0]);
        assert!(is_layer || file == "lib.rs", "{file} is in no layer");
    }
}

#[test]
fn an_upward_import_is_seen_however_it_is_written() {
    for (file, text) in [
        ("engine/cell/mod.rs", "use crate::aws::Region;"),
        ("engine/cell/mod.rs", "use crate::{decode::A, memo::B};"),
        ("engine/cell/mod.rs", "use crate::engine::{cache, stack};"),
        ("engine/cell/mod.rs", "use super::reader::Reader;"),
        ("engine/cell/views.rs", "use super::super::super::lambda;"),
        ("engine/clock.rs", "fn f() { m!(crate::offline::f()) }"),
        ("memo/mod.rs", "use crate::persistent::PersistentMap;"),
        ("aws/mod.rs", "use crate::PersistentMap;"),
        ("decode/mod.rs", "fn f(_: crate::engine::Error) {}"),
    ] {
        assert_eq!(upward_imports(file, text).len(), 1, "{text}");
    }
}

#[test]
fn the_engine_names_no_aws_crate() {
    for (file, text) in engine_sources() {
        let mut paths = Vec::new();
        collect_paths(text.parse().unwrap(), &[], &mut paths);
        for name in paths.iter().filter(|p| p.len() > 1).map(|path| &path[0]) {
            let is_aws =
                name.starts_with("aws_") || ["lambda_runtime", "lambda_http"].contains(&&**name);
            assert!(!is_aws, "{file} names {name}");
        }
    }
}

#[test]
fn the_engine_stays_small() {
    let text: String = engine_sources().map(|(_, text)| text).collect();
    let lines = text.lines().count();
    assert!(lines < MAX_ENGINE_LINES, "the engine has {lines} lines");
    assert!(text.matches("feature = \"testing\"").count() <= 3);
}
