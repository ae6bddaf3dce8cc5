//! An error that cannot quote a value.
//!
//! serde hands its error type the offending value, and a type's own `Deserialize` may put it in
//! any message. So only `'static` text is kept from them: the names of types, fields and variants.

mod from_serde;
mod wording;

use std::ops::Range;

use self::wording::short_type_name;
use super::MAX_DEPTH;
use super::complaints::{self, Complaint, Kind};
use super::node::{Node, Want};

const FIX: &str = "correct the value, or change the type";

#[derive(Debug)]
pub(super) struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    cause: Cause,
    /// From the failing value outwards.
    path: Vec<String>,
    position: Option<Position>,
    /// The addresses of the text before the value, until the line is worked out from them.
    before: Option<Range<usize>>,
    expected: Option<&'static str>,
    blamed: bool,
    /// Whether each reading of the value has been tried.
    is_settled: bool,
    /// Whether a type with children was given a plain scalar.
    is_flat: bool,
    /// The serde attribute that had the value buffered.
    attribute: Option<&'static str>,
}

#[derive(Debug)]
enum Cause {
    /// What stands where another thing was expected, and the fix.
    Found(&'static str, &'static str),
    /// By a type's own code, with the fix.
    Refused(&'static str),
    /// No variant of an untagged enum took the value.
    Unmatched,
    /// It ends a reading that is to start again, or that was only a question.
    Interruption,
    MissingField(&'static str),
    MissingMember(&'static str),
    MissingName(String),
    /// The whole message for a `field` that selects nothing.
    NoSuchField(String),
    DuplicateField(&'static str),
    UnknownField(&'static [&'static str]),
    UnknownVariant(&'static [&'static str]),
    /// A problem and its fix, in our own words.
    Invalid(String, &'static str),
    TooLarge(String, &'static str),
}

/// A place in a text, counted from one.
#[derive(Debug, Clone, Copy)]
struct Position {
    line: usize,
    column: usize,
}

impl Position {
    /// The place just after `before`.
    fn after(before: &str) -> Self {
        let last_line = before.rsplit('\n').next().unwrap_or_default();
        Self {
            line: before.bytes().filter(|&byte| byte == b'\n').count() + 1,
            column: last_line.chars().count() + 1,
        }
    }
}

impl Error {
    fn new(cause: Cause) -> Self {
        Self(Box::new(Details {
            cause,
            path: Vec::new(),
            position: None,
            expected: None,
            blamed: false,
            before: None,
            is_settled: false,
            is_flat: false,
            attribute: None,
        }))
    }

    pub fn found(found: &'static str) -> Self {
        Self::found_with_fix(found, FIX)
    }

    pub fn found_with_fix(found: &'static str, fix: &'static str) -> Self {
        Self::new(Cause::Found(found, fix))
    }

    /// `problem` must hold no part of the value.
    pub fn invalid(problem: impl Into<String>, fix: &'static str) -> Self {
        Self::new(Cause::Invalid(problem.into(), fix))
    }

    /// `problem` must hold no part of the value.
    pub fn too_large(problem: String, fix: &'static str) -> Self {
        Self::new(Cause::TooLarge(problem, fix))
    }

    pub fn refused_by(function: &str) -> Self {
        let name = match function.ends_with("{{closure}}") {
            true => "a closure".to_owned(),
            false => short_type_name(function),
        };
        let problem = format!("{name} refused the value (its reason may quote it, so is withheld)");
        Self::invalid(
            problem,
            "correct the value, or the function given as `decode`",
        )
    }

    pub fn no_such_field(message: String) -> Self {
        Self::new(Cause::NoSuchField(message))
    }

    pub fn missing_name(name: &str) -> Self {
        Self::new(Cause::MissingName(name.to_owned()))
    }

    pub fn too_deep(limit: usize) -> Self {
        let problem = format!("the value nests more than {limit} levels deep");
        Self::invalid(problem, "flatten it")
    }

    pub fn check_depth(depth: usize) -> Result<(), Self> {
        if depth > MAX_DEPTH {
            return Err(Self::too_deep(MAX_DEPTH));
        }
        Ok(())
    }

    pub fn two_columns(field: &str) -> Self {
        let problem = format!("two columns would both fill `{field}`");
        Self::invalid(
            problem,
            "give one exactly that name, or add a field for each",
        )
    }

    pub fn interruption() -> Self {
        Self::new(Cause::Interruption)
    }

    /// What a type that asks for `want` makes of a probe.
    pub fn probed(number: u32, want: Want) -> Self {
        complaints::note(|| Complaint::Probe(number, Kind::Any, want));
        Self::interruption()
    }

    pub fn flat(mut self, is_flat: bool) -> Self {
        self.0.is_flat = is_flat;
        self
    }

    pub fn is_flat(&self) -> bool {
        self.0.is_flat
    }

    pub fn is_about_a_flat_child(&self) -> bool {
        self.0.is_flat && self.0.path.len() == 1 && self.0.path[0].starts_with('.')
    }

    pub fn has_path(&self) -> bool {
        !self.0.path.is_empty()
    }

    pub fn lacks_own_field(&self) -> bool {
        matches!(self.0.cause, Cause::MissingField(_)) && !self.has_path()
    }

    pub fn settled(mut self) -> Self {
        self.0.is_settled = true;
        self
    }

    pub fn is_settled(&self) -> bool {
        self.0.is_settled
    }

    /// Whether no other reading of a buffered value can help.
    pub fn is_final(&self) -> bool {
        self.0.is_settled || matches!(self.0.cause, Cause::Invalid(..) | Cause::TooLarge(..))
    }

    pub fn with_fix(mut self, better: &'static str) -> Self {
        if let Cause::Invalid(_, fix) | Cause::Found(_, fix) | Cause::Refused(fix) =
            &mut self.0.cause
        {
            *fix = better;
        }
        self
    }

    pub fn missing_field(&self) -> Option<&'static str> {
        match self.0.cause {
            Cause::MissingField(field) if !self.0.is_settled => Some(field),
            _ => None,
        }
    }

    /// Names the serde attribute that the value was read through.
    pub fn through(mut self, attribute: &'static str) -> Self {
        if !self.0.is_settled && (self.missing_field().is_none() || self.has_path()) {
            self.0.attribute.get_or_insert(attribute);
        }
        self
    }

    /// Places the error just after `before`, the text that precedes the fault.
    pub fn after(mut self, before: &str) -> Self {
        self.0
            .position
            .get_or_insert_with(|| Position::after(before));
        self
    }

    /// Like [`after`](Self::after), for an error that another reading may yet undo. Counting lines
    /// takes time, so it is left to [`locate`](Self::locate).
    pub fn at(mut self, before: Option<&str>) -> Self {
        let addresses = before.map(|text| text.as_ptr().addr()..text.as_ptr().addr() + text.len());
        self.0.before = self.0.before.take().or(addresses);
        self
    }

    /// Works out the line and column, if the value lies in one of the `texts`.
    pub fn locate<'t>(self, mut texts: impl Iterator<Item = &'t [u8]>) -> Self {
        let inside = |text: &'t [u8]| {
            let (before, start) = (self.0.before.as_ref()?, text.as_ptr().addr());
            let bytes = text.get(before.start.checked_sub(start)?..before.end - start)?;
            std::str::from_utf8(bytes).ok()
        };
        match texts.find_map(inside) {
            Some(before) => self.after(before),
            None => self,
        }
    }

    /// For a place in a string, which would be taken for a place in the document around it.
    pub fn without_position(mut self) -> Self {
        (self.0.position, self.0.before) = (None, None);
        self
    }

    /// Records the value that was being read as the type `expected`. The innermost call counts.
    pub fn blame(mut self, node: &Node<'_>, expected: &'static str) -> Self {
        let details = &mut *self.0;
        if std::mem::replace(&mut details.blamed, true) {
            return self;
        }
        // serde's generated helper types, such as `__Field`, would mean nothing to the reader.
        details.expected =
            Some(expected).filter(|name| !name.contains("::__") && !name.contains("::private::"));
        if let (Cause::MissingField(field), true) = (&details.cause, node.is_parameters()) {
            details.cause = Cause::MissingMember(field);
        }
        self.at(node.before)
    }

    /// Adds a step to the path. `name` must come from the program or from a parameter's name.
    pub fn under_name(mut self, name: &str) -> Self {
        self.0.path.push(format!(".{name}"));
        self
    }

    pub fn under_index(mut self, index: usize) -> Self {
        self.0.path.push(format!("[{index}]"));
        self
    }
}
