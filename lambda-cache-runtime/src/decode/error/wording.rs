//! The message of an error: the problem, its place and the fix.

use std::fmt::{self, Display};

use super::{Cause, Error, FIX, Position};
use crate::decode::Failure;

impl Error {
    fn path(&self) -> String {
        let path: String = self.0.path.iter().rev().map(String::as_str).collect();
        path.strip_prefix('.').unwrap_or(&path).to_owned()
    }

    fn problem_and_fix(&self) -> (String, &'static str) {
        let expected = self.0.expected.map_or("the type".into(), short_type_name);
        let refused =
            || format!("{expected} refused the value (its reason may quote it, so is withheld)");
        match &self.0.cause {
            Cause::Found(found, fix) if self.0.expected.is_none() || self.0.attribute.is_some() => {
                (format!("the type does not take {found}"), fix)
            }
            Cause::Found(found, fix) => (format!("expected {expected}, found {found}"), fix),
            Cause::Unmatched => (format!("no variant of {expected} takes the value"), FIX),
            Cause::Refused(fix) => (refused(), fix),
            Cause::Interruption => (refused(), FIX),
            Cause::MissingField(field) | Cause::MissingMember(field) => (
                match self.0.attribute {
                    // The type is the one with the attribute, and not the one with the field.
                    Some(_) => format!("the field `{field}` is missing"),
                    None => format!("the field `{field}` of {expected} is missing"),
                },
                "add it to the value, or make the field an `Option`",
            ),
            Cause::NoSuchField(message) => (message.clone(), FIX),
            Cause::MissingName(name) => (format!("`{name}` is missing"), "create it"),
            Cause::DuplicateField(field) => (
                format!("the field `{field}` of {expected} is given twice"),
                "remove one",
            ),
            Cause::UnknownField(fields) => (
                format!("found a key that is not one of {}", quoted(fields)),
                "remove it, or add it to the type",
            ),
            Cause::UnknownVariant(variants) => (
                format!("expected one of {}, found another name", quoted(variants)),
                "use one of these, in the same letter case",
            ),
            Cause::Invalid(problem, fix) | Cause::TooLarge(problem, fix) => (problem.clone(), fix),
        }
    }
}

/// `alloc::vec::Vec<app::Rule>` gives `` `Vec<Rule>` ``.
pub(super) fn short_type_name(name: &str) -> String {
    let is_path = |c: char| c.is_alphanumeric() || c == '_' || c == ':';
    let short: String = name
        .split_inclusive(|c| !is_path(c))
        .filter_map(|path| path.rsplit("::").next())
        .collect();
    format!("`{short}`")
}

fn quoted(names: &[&str]) -> String {
    format!("`{}`", names.join("`, `"))
}

impl Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (problem, fix) = self.problem_and_fix();
        out.write_str(&problem)?;
        if !self.0.path.is_empty() {
            write!(out, " at `{}`", self.path().escape_debug())?;
        }
        if let Some(attribute) = self.0.attribute {
            write!(out, " under `#[serde({attribute})]`")?;
        }
        if let Some(Position { line, column }) = self.0.position {
            write!(out, " (line {line}, column {column})")?;
        }
        write!(out, "; {fix}")
    }
}

impl std::error::Error for Error {}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error.0.cause {
            Cause::MissingMember(field) if error.0.path.is_empty() => {
                Self::MissingMember(field.into())
            }
            Cause::MissingMember(field) => Self::MissingMember(format!("{}.{field}", error.path())),
            Cause::NoSuchField(message) => Self::NoSuchField(message),
            Cause::MissingName(name) => Self::MissingMember(name),
            Cause::TooLarge(..) => Self::TooLarge(error.to_string()),
            _ => Self::Invalid(error.to_string()),
        }
    }
}
