//! Which of a map's keys fill a name that the program asks for, however they spell or nest it.

use std::collections::{HashMap, HashSet};

use heck::ToSnakeCase;

use super::children::{Children, container, inside};
use super::error::Error;
use super::group::{self, Group};
use super::names::{Relation, is_related, is_separator, joined, letters, relation, without_remark};
use super::node::{Entry, Node, Value, Want};

/// Whether a type that asks for `want` has a use for the value that is named `rest` below it.
fn takes(want: Want, rest: &str, is_clear: bool) -> bool {
    match want {
        Want::Struct(fields) if !fields.is_empty() => {
            (fields.iter()).any(|field| relation(rest, field).is_some())
        }
        Want::Struct(_) | Want::Map | Want::Json | Want::Any => is_clear,
        Want::List => (rest.split(is_separator).next()).is_some_and(|n| n.parse::<u64>().is_ok()),
        Want::String | Want::Scalar | Want::Enum => false,
    }
}

/// Whether `entry` is a table's cell under `name` with a remark, such as `Stock[pcs]`.
pub(super) fn is_remarked(entry: &Entry<'_>, name: &str) -> bool {
    matches!(entry.node.value, Value::Cell { .. })
        && relation(without_remark(&entry.key), name) == Some(Relation::Same)
}

/// What is known of the type that a name is looked up for.
#[derive(Clone, Copy)]
pub(super) enum Purpose<'p> {
    Unknown,
    Type(Want),
    /// A struct in serde's buffer, with those of its fields that have been found out.
    Buffered(&'p [String]),
    /// Whatever is below the name is meant for it, as where a further step of `field` follows.
    Step,
}

impl Purpose<'_> {
    fn has_field(self, is_it: impl Fn(&str) -> bool) -> bool {
        match self {
            Self::Type(Want::Struct(fields)) => fields.iter().any(|field| is_it(field)),
            Self::Buffered(fields) => fields.iter().any(|field| is_it(field)),
            _ => false,
        }
    }
}

pub(super) enum Lookup<'a> {
    Found(Node<'a>),
    Absent,
    /// There are keys below the name, and only its type can say whether they are meant for it.
    DependsOnType,
}

#[derive(Clone, Copy, PartialEq)]
enum Claim {
    Free,
    /// It has the very name of a field, and fills no other.
    Exact,
    /// It spells a field's name loosely.
    Spelled,
    Used,
}

/// An entry below a name, under the rest of its key.
struct Member<'a> {
    index: usize,
    /// Whether it is on a path's next level, is clearly nested, and spells the name exactly.
    rank: (bool, bool, bool),
    entry: Entry<'a>,
}

impl Member<'_> {
    fn is_level(&self) -> bool {
        self.rank.0
    }

    fn is_clear(&self) -> bool {
        self.rank.1
    }

    /// `hosts_2024` alone is no item of `hosts`.
    fn starts_a_list(&self) -> bool {
        let index = self
            .entry
            .key
            .split(is_separator)
            .next()
            .unwrap_or_default();
        index.parse::<u64>().is_ok_and(|index| index <= 1)
    }
}

/// `DB_HOST` and `DBHOST` do not clash where they have one value.
fn drop_repeats(members: &mut Vec<Member<'_>>) {
    let mut seen = HashSet::new();
    members.retain(|member| {
        let Entry { key, node } = &member.entry;
        let text = || node.open(Want::String).and_then(Node::into_text);
        member.is_clear()
            || text()
                .ok()
                .is_none_or(|text| seen.insert((key.clone(), text)))
    });
}

/// The entries of one map, and which of them have filled a name.
pub(super) struct Keys<'a> {
    entries: Vec<(Entry<'a>, Claim)>,
    is_parameters: bool,
}

impl<'a> Keys<'a> {
    /// `fields` are all the names that the type has.
    pub fn new(entries: Vec<Entry<'a>>, fields: &[&str], is_parameters: bool) -> Self {
        let claim = |key: &str| {
            let is_same = |field: &&str| relation(key, field) == Some(Relation::Same);
            match () {
                () if fields.contains(&key) => Claim::Exact,
                () if fields.iter().any(is_same) => Claim::Spelled,
                () => Claim::Free,
            }
        };
        let claims: Vec<_> = entries.iter().map(|entry| claim(&entry.key)).collect();
        Self {
            entries: entries.into_iter().zip(claims).collect(),
            is_parameters,
        }
    }

    /// Leaves out a key that has been looked into.
    pub fn forget(&mut self, name: &str) {
        (self.entries).retain(|(entry, _)| relation(&entry.key, name) != Some(Relation::Same));
    }

    pub fn has(&self, name: &str) -> bool {
        self.entries.iter().any(|(entry, _)| entry.key == name)
    }

    /// What fills `name`: the key that is spelled so or else loosely, with the keys below it.
    pub fn take(&mut self, name: &str, purpose: Purpose<'_>) -> Result<Lookup<'a>, Error> {
        let (mut same, mut below, mut above) = (Vec::new(), Vec::new(), Vec::new());
        let (mut exact, mut may_be_joined) = (None, false);
        for (index, (entry, claim)) in self.entries.iter().enumerate() {
            match relation(&entry.key, name) {
                // Of repeated keys the last counts, as it does in a map.
                _ if entry.key == name => exact = Some(index),
                _ if *claim == Claim::Exact => {}
                Some(Relation::Same) if *claim != Claim::Used => same.push(index),
                Some(Relation::Below { rest, is_clear }) if is_clear || *claim == Claim::Free => {
                    below.push((index, rest.len(), is_clear));
                }
                Some(Relation::Above(rest)) if *claim != Claim::Spelled => {
                    above.push((index, rest))
                }
                // `DBHOST` is `db.host` only to a struct that has a `host`.
                None if *claim == Claim::Free => match (joined(&entry.key, name), purpose) {
                    (Some(_), Purpose::Unknown) => may_be_joined = true,
                    (Some(rest), _)
                        if purpose
                            .has_field(|field| relation(rest, field) == Some(Relation::Same)) =>
                    {
                        below.push((index, rest.len(), false));
                    }
                    _ => {}
                },
                _ => {}
            }
        }
        let mut own = exact.map_or_else(|| self.closest(&same, name), |index| Ok(Some(index)))?;
        let mut members = Vec::new();
        for (index, length, is_clear) in below {
            let (Entry { key, node }, claim) = &mut self.entries[index];
            let (start, rest) = key.split_at(key.len() - length);
            let is_level = self.is_parameters && start.ends_with('/');
            let is_member = match purpose {
                _ if own.is_some() && !is_clear => false,
                _ if is_level && own.is_none() && *claim == Claim::Free => true,
                Purpose::Unknown => return Ok(Lookup::DependsOnType),
                Purpose::Type(Want::Struct(_)) if is_level => true,
                Purpose::Type(Want::Map | Want::List) if own.is_some() && *claim != Claim::Free => {
                    false
                }
                Purpose::Type(want) => takes(want, rest, is_clear),
                Purpose::Buffered(_) => {
                    is_level || purpose.has_field(|field| relation(rest, field).is_some())
                }
                Purpose::Step => true,
            };
            if is_member {
                let is_exact = start.trim_end_matches(is_separator) == name;
                let (key, node) = (group::tail(key, length), node.clone());
                members.push(Member {
                    index,
                    rank: (is_level, is_clear, is_exact),
                    entry: Entry { key, node },
                });
            }
        }
        let is_open_ended =
            matches!(purpose, Purpose::Type(want) if !matches!(want, Want::Struct(_)));
        // A path's own level is the whole of a map or a list, which would take in any other key.
        if is_open_ended && members.iter().any(Member::is_level) {
            members.retain(Member::is_level);
            own = exact;
        }
        if matches!(purpose, Purpose::Type(Want::List))
            && !members.iter().any(Member::starts_a_list)
        {
            members.retain(Member::is_clear);
        }
        self.drop_outranked(&mut members, own)?;
        drop_repeats(&mut members);
        if own.is_none() && members.is_empty() {
            own = self.remarked(name, purpose)?;
        }
        if own.is_none() && members.is_empty() {
            return Ok(match self.take_from_inside(&above, purpose)? {
                Lookup::Absent if may_be_joined => Lookup::DependsOnType,
                lookup => lookup,
            });
        }
        for index in members.iter().map(|member| member.index).chain(own) {
            self.entries[index].1 = Claim::Used;
        }
        let own = own.map(|index| self.entries[index].0.node.clone());
        let members = members.into_iter().map(|member| member.entry).collect();
        Ok(Lookup::Found(Group::node(own, members, self.is_parameters)))
    }

    /// The one column that has the name with a remark, for a type with no children.
    fn remarked(&self, name: &str, purpose: Purpose<'_>) -> Result<Option<usize>, Error> {
        if !matches!(purpose, Purpose::Type(want) if !want.has_children()) {
            return Ok(None);
        }
        let mut columns = (self.entries.iter().enumerate())
            .filter(|(_, (entry, claim))| *claim == Claim::Free && is_remarked(entry, name));
        match (columns.next(), columns.next()) {
            (_, Some((_, (entry, _)))) => Err(Error::two_columns(name).at(entry.node.before)),
            (first, None) => Ok(first.map(|(index, _)| index)),
        }
    }

    /// `db/port` wins over `DB/port`, then comes a `port` inside `db`, then `db.port`, then `db_port`.
    fn drop_outranked(
        &self,
        members: &mut Vec<Member<'a>>,
        own: Option<usize>,
    ) -> Result<(), Error> {
        let Some(first) = members.first() else {
            return Ok(());
        };
        let spelling = |key: &str| letters(key).collect::<String>();
        let mut best = HashMap::new();
        let own = own.filter(|_| self.is_parameters && !members.iter().all(Member::is_level));
        if let Some(own) = own
            .and_then(|index| container(&self.entries[index].0.node))
            .filter(Node::is_map)
        {
            let keys = Children::of(&own, Want::Map)?.collect()?.into_iter();
            best.extend(keys.map(|entry| (spelling(&entry.key), (true, false, false))));
        } else if members.iter().all(|member| member.rank == first.rank) {
            return Ok(());
        }
        for Member { rank, entry, .. } in members.iter() {
            let best = best.entry(spelling(&entry.key)).or_insert(*rank);
            *best = (*best).max(*rank);
        }
        members.retain(|member| best.get(&spelling(&member.entry.key)) == Some(&member.rank));
        Ok(())
    }

    /// Of several loose spellings, one with the same words wins, and then one on the same level.
    fn closest(&self, same: &[usize], name: &str) -> Result<Option<usize>, Error> {
        if same.len() < 2 {
            return Ok(same.first().copied());
        }
        let entry = |index: usize| &self.entries[index].0;
        let words = name.to_snake_case();
        let mut ranked: Vec<_> = (same.iter().map(|&index| (&entry(index).key, index)))
            .map(|(key, index)| ((key.to_snake_case() != words, key.contains('/')), index))
            .collect();
        ranked.sort_unstable();
        let (best, first) = ranked[0];
        let text = |index| entry(index).node.open(Want::String)?.into_text();
        let differs = |index| !matches!((text(first), text(index)), (Ok(a), Ok(b)) if a == b);
        match (ranked[1..].iter()).find(|(rank, index)| *rank == best && differs(*index)) {
            Some((_, second)) => Err(group::clash(entry(first), entry(*second), name)),
            None => Ok(Some(first)),
        }
    }

    /// Finds `db_host` in `{"db": {"host": ..}}`.
    fn take_from_inside(
        &mut self,
        above: &[(usize, &str)],
        purpose: Purpose<'_>,
    ) -> Result<Lookup<'a>, Error> {
        for &(index, rest) in above {
            let (entry, claim) = &mut self.entries[index];
            let Some(inner) = inside(&entry.node)? else {
                continue;
            };
            match Self::related(&inner, rest)?.take(rest, purpose)? {
                Lookup::Absent => {}
                Lookup::DependsOnType => return Ok(Lookup::DependsOnType),
                found => {
                    *claim = Claim::Used;
                    return Ok(found);
                }
            }
        }
        Ok(Lookup::Absent)
    }

    /// The children of an open list or map that may fill `name`. A list's keys are its indices.
    pub fn related(parent: &Node<'a>, name: &str) -> Result<Self, Error> {
        let is_list = parent.is_list();
        let first = name.split(is_separator).next().unwrap_or_default();
        let (wanted, mut index) = (first.parse::<usize>().ok(), 0);
        let want = if is_list {
            Want::List
        } else {
            Want::Struct(&[])
        };
        let (mut children, mut entries) = (Children::of(parent, want)?, Vec::new());
        while children.advance()? {
            if is_list && wanted == Some(index) {
                let key = first.to_owned().into();
                entries.push(Entry {
                    key,
                    ..children.keep()
                });
            } else if !is_list && (children.key == name || is_related(&children.key, name)) {
                entries.push(children.keep());
            }
            index += 1;
        }
        Ok(Self::new(entries, &[], parent.is_parameters()))
    }

    /// The entries that have filled no name.
    pub fn into_rest(self) -> impl Iterator<Item = Entry<'a>> {
        let unused = (self.entries.into_iter()).filter(|(_, claim)| *claim != Claim::Used);
        unused.map(|(entry, _)| entry)
    }
}
