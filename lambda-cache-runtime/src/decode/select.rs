//! The second step: the `field` option, which is one key or a JSON pointer.

use super::Format;
use super::children::{Children, container, inside, structured};
use super::error::Error;
use super::group::Group;
use super::keys::{Keys, Lookup, Purpose};
use super::names::is_separator;
use super::node::{Node, Value, Want};
use super::parse::Stored;

pub(super) struct Found<'a> {
    pub node: Node<'a>,
    /// The `format` option, where it describes the field rather than the whole value.
    format: Option<Format>,
}

impl Found<'_> {
    /// A selected string, to be decoded like a parameter.
    pub fn as_stored(&self, max_bytes: usize) -> Option<Stored> {
        let is_string = matches!(
            self.node.value,
            Value::Text(_) | Value::Escaped(_) | Value::Cell { .. }
        );
        let text = (is_string || self.format.is_some()).then(|| self.node.clone().into_text());
        Some(Stored::of_string(&text?.ok()?, self.format, max_bytes))
    }
}

/// `want` tells what the reader's type asks for, where that decides.
pub(super) fn field<'a>(
    root: Node<'a>,
    field: &str,
    want: &mut dyn FnMut() -> Want,
) -> Result<Found<'a>, Error> {
    let steps: Vec<String> = match field.strip_prefix('/') {
        Some(pointer) => (pointer.split('/'))
            .map(|step| step.replace("~1", "/").replace("~0", "~"))
            .collect(),
        None => vec![field.to_owned()],
    };
    let mut search = Search {
        field,
        steps: &steps,
        reached: 0,
        want,
    };
    let root = Found {
        node: root,
        format: None,
    };
    // Names only what the program asked for: the keys that do exist are part of the value.
    search.descend(root, 0)?.ok_or_else(|| {
        let advice = match &steps[..] {
            [_] => "check its spelling".to_owned(),
            _ => format!("check the spelling of `{}`", steps[search.reached]),
        };
        Error::no_such_field(format!("the value has no field `{field}`; {advice}"))
    })
}

struct Search<'s> {
    field: &'s str,
    steps: &'s [String],
    /// The furthest step that was looked for.
    reached: usize,
    want: &'s mut dyn FnMut() -> Want,
}

impl Search<'_> {
    fn descend<'a>(&mut self, from: Found<'a>, index: usize) -> Result<Option<Found<'a>>, Error> {
        let Some(step) = self.steps.get(index) else {
            return Ok(Some(from));
        };
        Error::check_depth(index)?;
        self.reached = self.reached.max(index);
        let Found { node, mut format } = from;
        let parent = match &node.value {
            Value::Group(group) if group.own.is_some() => return self.either(group, format, index),
            Value::Stored(stored) => {
                let opened;
                (opened, format) = stored.open_for_field()?;
                match container(&opened) {
                    None if !opened.is_null() => return Err(self.single_scalar()),
                    parent => parent,
                }
            }
            _ => match inside(&node)? {
                // `80,443`, as the console stores a list.
                None if step.parse::<usize>().is_ok() && node.string().is_some() => {
                    Some(structured(&node, Want::List)?)
                }
                parent => parent,
            },
        };
        let Some(parent) = parent else {
            return Ok(None);
        };
        let mut stepwise = Ok(None);
        if parent.is_list() {
            self.check_index(&parent, step)?;
        }
        if index + 1 < self.steps.len() {
            if let Lookup::Found(node) = Keys::related(&parent, step)?.take(step, Purpose::Step)? {
                stepwise = self.descend(Found { node, format }, index + 1);
            }
            if matches!(stepwise, Ok(Some(_))) || parent.is_list() {
                return stepwise;
            }
        }
        // The last step, or `db_host` beside a `db` that has no `host`.
        let name = &self.steps[index..].join("/");
        let mut keys = Keys::related(&parent, name)?;
        if index + 1 < self.steps.len() {
            keys.forget(step);
        }
        let mut found = keys.take(name, Purpose::Unknown)?;
        if let Lookup::DependsOnType = found {
            found = keys.take(name, Purpose::Type((self.want)()))?;
        }
        match found {
            Lookup::Found(node) => Ok(Some(Found { node, format })),
            _ => stepwise,
        }
    }

    /// A name that is looked for in a list of maps may well be inside one of them.
    fn check_index(&self, list: &Node<'_>, step: &str) -> Result<(), Error> {
        let first = step.split(is_separator).next().unwrap_or_default();
        if first.parse::<usize>().is_ok() {
            return Ok(());
        }
        let mut items = Children::of(list, Want::List)?;
        if !(items.advance()? && items.node.is_map()) {
            return Ok(());
        }
        let field = self.field;
        Err(Error::invalid(
            format!("`{step}` of the field `{field}` is looked for in a value that is a list"),
            "put the item's number in a pointer, such as `/0/name`, or store the item without the list",
        ))
    }

    /// Looks in both `db` and `db/port`. A path's own levels come first, as do a document's.
    fn either<'a>(
        &mut self,
        group: &Group<'a>,
        format: Option<Format>,
        index: usize,
    ) -> Result<Option<Found<'a>>, Error> {
        let own = group
            .own
            .clone()
            .filter(|own| !matches!(inside(own), Ok(None)));
        let below = Some(Group::node(None, group.below.clone(), group.is_parameters));
        let in_order = if group.is_parameters {
            [below, own]
        } else {
            [own, below]
        };
        let mut outcome = Ok(None);
        for node in in_order.into_iter().flatten() {
            match self.descend(Found { node, format }, index) {
                Ok(Some(found)) => return Ok(Some(found)),
                other => outcome = outcome.and(other),
            }
        }
        outcome
    }

    fn single_scalar(&self) -> Error {
        let field = self.field;
        let problem = format!("the value is a single scalar, so it has no field `{field}`");
        Error::invalid(problem, "remove `field`")
    }
}
