//! Values whose names share a start: the parameters of a path, or keys such as `db.host`.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::children::{Children, container, inside};
use super::error::Error;
use super::names::{self, Relation};
use super::node::{Entry, Node, Value, Want};
use super::parse::Stored;

#[derive(Clone)]
pub(super) struct Group<'a> {
    /// The value that has the shared name itself: `db`, beside `db/host`.
    pub own: Option<Node<'a>>,
    /// The others, each under the rest of its name.
    pub below: Vec<Entry<'a>>,
    pub is_parameters: bool,
    /// Whether a map's keys are the first segments of the names, and not the whole names.
    pub is_nested: bool,
}

impl<'a> Group<'a> {
    pub fn of_parameters(parameters: &'a [Stored]) -> Result<Node<'a>, Error> {
        let entries = parameters.iter().map(|stored| {
            let name = stored.name().unwrap_or_default();
            Error::check_depth(name.split('/').count())?;
            let (key, node) = (name.into(), Value::Stored(stored).into());
            Ok(Entry { key, node })
        });
        Ok(Self::node(
            None,
            entries.collect::<Result<_, Error>>()?,
            true,
        ))
    }

    pub fn node(own: Option<Node<'a>>, below: Vec<Entry<'a>>, is_parameters: bool) -> Node<'a> {
        let first = own.as_ref().or(below.first().map(|entry| &entry.node));
        let before = first.and_then(|node| node.before);
        let value = match own {
            Some(own) if below.is_empty() => return own,
            own => Value::Group(Rc::new(Self {
                own,
                below,
                is_parameters,
                is_nested: false,
            })),
        };
        Node { value, before }
    }

    /// The map `node`, with `acme/user` and `acme/password` as one value under `acme`.
    pub fn nested(node: &Node<'a>) -> Option<Node<'a>> {
        if let Value::Group(group) = &node.value {
            if group.is_nested {
                return None;
            }
            let may_nest = |entry: &Entry<'_>| Self::may_nest(node, &entry.key);
            if Self::own_length(node, Want::Map).is_some() && group.below.iter().any(may_nest) {
                let group = Self {
                    is_nested: true,
                    ..Self::clone(group)
                };
                return Some(node.with(Value::Group(Rc::new(group))));
            }
        }
        let mut below = Children::of(node, Want::Map).ok()?.collect().ok()?;
        if let Value::Group(group) = &node.value
            && group.own.is_none()
        {
            // With their brackets.
            below.clone_from(&group.below);
        }
        let has_levels = below
            .iter()
            .any(|entry| names::levels(&entry.key).is_some());
        let group = Self {
            own: None,
            below,
            is_parameters: node.is_parameters(),
            is_nested: true,
        };
        has_levels.then(|| node.with(Value::Group(Rc::new(group))))
    }

    /// Whether [`nested`](Self::nested) would part this key of the group `node`.
    pub fn may_nest(node: &Node<'_>, key: &str) -> bool {
        matches!(&node.value, Value::Group(group) if !group.is_nested)
            && names::levels(key).is_some()
    }

    /// The type decides between the value of the name and those below it.
    pub fn open(self: &Rc<Self>, want: Want) -> Result<Node<'a>, Error> {
        let whole = || Ok(Value::Group(Rc::clone(self)).into());
        match (&self.own, want, self.own_children(want)) {
            (_, Want::Struct(_), _) => whole(),
            (_, Want::List, Some(items)) => Ok(self.list_after(items)),
            (_, _, Some(entries)) => Ok(self.map_after(entries)),
            (Some(own), Want::Map, _) => inside(own)?.map_or_else(whole, Ok),
            (Some(own), ..) => own.open(want),
            (None, Want::List, _) if self.is_numbered() => Ok(self.list_after(Vec::new())),
            (None, ..) => whole(),
        }
    }

    /// The one list or map that `node` is to a type that asks for `want`. serde's buffer asks for
    /// anything, and so would get the name's own value without what the keys below it add.
    pub fn merged(node: Node<'a>, want: Want) -> Result<Node<'a>, Error> {
        let Value::Group(group) = &node.value else {
            return Ok(node);
        };
        let Some(own) = &group.own else {
            return Ok(node);
        };
        let value = match (want, inside(own).ok()) {
            (Want::List | Want::Map, _) => group.open(want)?.value,
            (Want::Any, Some(Some(own))) if own.is_list() => group.open(Want::List)?.value,
            (Want::Any | Want::Struct([]), Some(Some(own))) if own.is_map() => {
                Value::Map(Rc::new(group.entries(Want::Struct(&[]))?.collect()))
            }
            (Want::Struct([]), Some(None)) => {
                Self::node(None, group.below.clone(), group.is_parameters).value
            }
            _ => return Ok(node),
        };
        Ok(node.with(value))
    }

    /// The name's own value alone, if it has one.
    pub fn without_additions(node: Node<'a>) -> Node<'a> {
        match &node.value {
            Value::Group(group) => group.own.clone().unwrap_or(node),
            _ => node,
        }
    }

    /// The children of the name's own value, if that is the list or the map that is wanted.
    fn own_children(&self, want: Want) -> Option<Vec<Entry<'a>>> {
        let own = match (self.own.as_ref()?, want) {
            (own, Want::List | Want::Map) if own.is_null() => return Some(Vec::new()),
            (own, Want::List) => own.clone(),
            (own, Want::Map) => inside(own).ok()??,
            _ => return None,
        };
        let mut children = Children::of(&own, want).ok()?.collect().ok()?;
        // The last comma of `80,443,` must not end up inside the list.
        children.pop_if(|last| last.node.is_blank() && container(&own).is_none());
        Some(children)
    }

    /// How many children the list or the map `node` has before those that nested keys add.
    pub fn own_length(node: &Node<'a>, want: Want) -> Option<usize> {
        match &node.value {
            Value::Group(group) => Some(group.own_children(want)?.len()),
            _ => None,
        }
    }

    fn is_numbered(&self) -> bool {
        let has_number = |key: &str| {
            let first = key.split(names::is_separator).next();
            first.is_some_and(|first| first.parse::<u64>().is_ok())
        };
        (self.below.iter()).all(|entry| has_number(&entry.key) && !is_missing(entry))
    }

    /// The items of `own`, and then `origins/2` and `origins/3` in the order of their numbers.
    fn list_after(&self, own: Vec<Entry<'a>>) -> Node<'a> {
        let entries = self.by_first_segment(|key| key.split_once(names::is_separator));
        let mut numbered: Vec<_> = (entries.into_iter().filter(|entry| !is_missing(entry)))
            .filter_map(|entry| Some((entry.key.parse::<u64>().ok()?, entry.node)))
            .collect();
        numbered.sort_by_key(|(number, _)| *number);
        let mut items: Vec<_> = own.into_iter().map(|entry| entry.node).collect();
        let length = items.len() as u64;
        for (number, node) in numbered {
            match &node.value {
                _ if number >= length => items.push(node),
                Value::Group(group) => {
                    self.extend(&mut items[number as usize], group.below.clone())
                }
                _ => {}
            }
        }
        Value::List(Rc::new(items)).into()
    }

    /// The entries of `own`, and then those below the name that it lacks.
    fn map_after(&self, mut own: Vec<Entry<'a>>) -> Node<'a> {
        let letters = |key: &str| names::letters(key).collect::<String>();
        let positions: HashMap<_, _> = own.iter().map(|e| letters(&e.key)).zip(0..).collect();
        let has_children: Vec<_> = own.iter().map(|e| container(&e.node).is_some()).collect();
        let (mut inner, mut added) = (vec![Vec::new(); own.len()], Vec::new());
        for entry in self.below.iter().filter(|entry| !is_missing(entry)) {
            let (first, rest) = names::levels(&entry.key).unwrap_or_default();
            match positions.get(&letters(first)) {
                _ if positions.contains_key(&letters(&entry.key)) => {}
                Some(&position) if !first.is_empty() && has_children[position] => {
                    let key = tail(
                        &entry.key,
                        rest.trim_start_matches(names::is_separator).len(),
                    );
                    inner[position].push(Entry {
                        key,
                        ..entry.clone()
                    });
                }
                _ => added.push(entry.clone()),
            }
        }
        for (entry, below) in own.iter_mut().zip(inner) {
            self.extend(&mut entry.node, below);
        }
        let added = Self {
            own: None,
            below: added,
            ..*self
        };
        own.extend(added.map_entries());
        Value::Map(Rc::new(own)).into()
    }

    /// Puts `below` under a child of the name's own value, if that is a list or a map.
    fn extend(&self, child: &mut Node<'a>, below: Vec<Entry<'a>>) {
        if !below.is_empty() && container(child).is_some() {
            *child = Self::node(Some(child.clone()), below, self.is_parameters);
        }
    }

    pub fn entries(&self, want: Want) -> Result<std::vec::IntoIter<Entry<'a>>, Error> {
        let fields = match want {
            Want::Struct(fields) => Some(fields),
            _ => None,
        };
        if let (None, Some(missing)) = (fields, self.below.iter().find(|entry| is_missing(entry))) {
            return Err(Error::missing_name(name_of(missing)));
        }
        let is_read = |entry: &&Entry<'_>| {
            // Those below a field are compared on their own level.
            let fills = |field: &&str| {
                matches!(
                    names::relation(&entry.key, field),
                    Some(Relation::Same | Relation::Above(_))
                )
            };
            !is_missing(entry) && fields.is_none_or(|fields| fields.iter().any(fills))
        };
        let mut seen = HashMap::new();
        for second in self.below.iter().filter(is_read) {
            if let Some(first) = seen.insert(&second.key, second) {
                return Err(clash(
                    first,
                    second,
                    if self.is_parameters { &second.key } else { "*" },
                ));
            }
        }
        if fields.is_some() {
            return Ok(self.for_struct()?.into_iter());
        }
        Ok(self.map_entries().into_iter())
    }

    fn map_entries(&self) -> Vec<Entry<'a>> {
        let has_slashes = || self.below.iter().any(|entry| entry.key.contains('/'));
        match self.is_nested {
            false => self.below.iter().map(without_bracket).collect(),
            true if self.is_parameters && has_slashes() => {
                self.by_first_segment(|key| key.split_once('/'))
            }
            true => self.by_first_segment(names::levels),
        }
    }

    /// The entries of the name's own value, and then those below it that it lacks.
    fn for_struct(&self) -> Result<Vec<Entry<'a>>, Error> {
        let mut entries = match self.own.as_ref().map_or(Ok(None), inside)? {
            Some(own) if own.is_map() => Children::of(&own, Want::Map)?.collect()?,
            _ => Vec::new(),
        };
        let letters = |entry: &Entry<'_>| names::letters(&entry.key).collect::<String>();
        let own: HashSet<String> = entries.iter().map(letters).collect();
        let is_new = |entry: &&Entry<'_>| own.is_empty() || !own.contains(&letters(entry));
        let present = self.below.iter().filter(|entry| !is_missing(entry));
        entries.extend(present.filter(is_new).map(without_bracket));
        Ok(entries)
    }

    fn by_first_segment(&self, split: fn(&str) -> Option<(&str, &str)>) -> Vec<Entry<'a>> {
        let mut groups: Vec<(&str, Option<Node<'a>>, Vec<Entry<'a>>)> = Vec::new();
        let mut positions = HashMap::new();
        for Entry { key, node } in &self.below {
            let (first, rest) = split(key).unwrap_or((key, ""));
            let position = *positions.entry(first).or_insert(groups.len());
            if position == groups.len() {
                groups.push((first, None, Vec::new()));
            }
            match rest.trim_start_matches(names::is_separator) {
                "" => groups[position].1 = Some(node.clone()),
                rest => groups[position].2.push(Entry {
                    key: tail(key, rest.len()),
                    node: node.clone(),
                }),
            }
        }
        let entry = |(key, own, below): (&str, _, _)| Entry {
            key: key.to_owned().into(),
            node: Self::node(own, below, self.is_parameters),
        };
        groups.into_iter().map(entry).collect()
    }
}

/// The last `length` bytes of `key`.
pub(super) fn tail<'a>(key: &Cow<'a, str>, length: usize) -> Cow<'a, str> {
    match key {
        Cow::Borrowed(key) => key[key.len() - length..].into(),
        Cow::Owned(key) => key[key.len() - length..].to_owned().into(),
    }
}

/// `team` for what is left of `tags[team]`.
fn without_bracket<'a>(entry: &Entry<'a>) -> Entry<'a> {
    let mut entry = entry.clone();
    if let Some((first, rest)) = names::bracketed(&entry.key) {
        entry.key = format!("{first}{rest}").into();
    }
    entry
}

fn is_missing(entry: &Entry<'_>) -> bool {
    entry.node.stored().is_some_and(Stored::is_missing)
}

fn name_of<'a>(entry: &Entry<'a>) -> &'a str {
    (entry.node.stored().and_then(Stored::name)).unwrap_or_default()
}

/// `field` must come from the program or from a parameter's name.
pub(super) fn clash(first: &Entry<'_>, second: &Entry<'_>, field: &str) -> Error {
    match (name_of(first), name_of(second)) {
        ("", _) | (_, "") => {
            let problem =
                format!("two keys that are spelled differently would both fill `{field}`");
            Error::invalid(problem, "remove one, or spell one exactly so").at(second.node.before)
        }
        (first, second) => Error::invalid(
            format!("the parameters `{first}` and `{second}` would both fill `{field}`"),
            "rename one, or read them apart",
        ),
    }
}
