//! Finds which keys belong inside a field of a buffered struct.

use std::collections::HashSet;
use std::rc::Rc;

use super::{Study, nonsense};
use crate::decode::convert::buffered::guesses;
use crate::decode::convert::buffered::plan::{Name, Site, Task, probes};
use crate::decode::names::{Relation, joined, letters, relation};
use crate::decode::node::{Entry, Value, Want};

/// Of a key that is itself nested, so many levels are looked at.
const MAX_LEVELS: usize = 4;

impl<'a> Study<'_, 'a> {
    /// Whether the map has keys such as `Hosts__1` beside `hosts`, and they now add to it.
    pub(super) fn start_merging(&mut self, map: &Site<'a>) -> bool {
        parents(map).next().is_some() && self.plan.merging.insert(map.place.general)
    }

    /// Leaves out what nested keys add to the list or the map around a value that is at fault.
    pub(super) fn refuse_additions(&mut self, site: &Site<'a>) -> bool {
        site.trail.iter().any(|step| {
            let names = self.plan.names.get_mut(&step.container.general).into_iter();
            names.flatten().any(|known| {
                step.key.as_ref() == Ok(&known.name)
                    && matches!(known.want, Want::List | Want::Map)
                    && !std::mem::replace(&mut known.refuses_additions, true)
            })
        })
    }

    /// Another record may have keys for other fields of the same struct.
    pub(super) fn find_more_fields(&mut self, map: &Site<'a>) -> bool {
        let Some(mut names) = self.plan.names.get(&map.place.general).cloned() else {
            return false;
        };
        let mut has_learned = false;
        for name in &mut names {
            has_learned |= self.find_fields(map, name);
        }
        self.plan.names.insert(map.place.general, names);
        has_learned
    }

    /// `db.host` and `DBHOST` belong to `db` only if that has a `host`, so it is offered one.
    pub(super) fn find_fields(&mut self, map: &Site<'a>, outer: &mut Name) -> bool {
        if outer.want != Want::Struct(&[]) || outer.has_catch_all {
            return false;
        }
        let (known_before, members) = (outer.fields.len(), members(map, &outer.name));
        while !self.is_spent() {
            let (mut names, mut placed, mut open) = (vec![nonsense()], Vec::new(), Vec::new());
            for member in &members {
                let mut fields = outer.fields.iter();
                match fields.find(|field| relation(&member.key, field).is_some()) {
                    // One of these may be the tag without which the others are not looked at.
                    Some(field) => placed.push(Entry {
                        key: field.clone().into(),
                        node: member.node.clone(),
                    }),
                    None => {
                        let missed = self
                            .named
                            .iter()
                            .filter(|f| relation(&member.key, f).is_some());
                        names.extend(missed.map(|&field| field.to_owned()));
                        open.push(member);
                    }
                }
            }
            names.extend(guesses::for_entries(&open));
            names.retain(|name| !outer.fields.contains(name));
            if names.len() == 1 {
                break;
            }
            let inner = Value::Map(Rc::new([probes(&names), placed].concat()));
            let offer = Entry {
                key: outer.name.clone().into(),
                node: inner.into(),
            };
            let entries = &[offer];
            let mut runs = [true, false].into_iter().map(|with_bytes| {
                self.run(&Task::Offer {
                    map,
                    entries,
                    with_bytes,
                })
            });
            let Some(run) =
                runs.find(|run| run.probes().next().is_some() || run.denial().is_some())
            else {
                break;
            };
            if let Some(listed) = run.denial() {
                let is_spelled =
                    |field: &&str| members.iter().any(|m| relation(&m.key, field).is_some());
                let new = listed.iter().copied().filter(is_spelled).map(str::to_owned);
                let new: Vec<_> = new.filter(|field| !outer.fields.contains(field)).collect();
                outer.fields.extend(new);
                break;
            }
            match run
                .probes()
                .next()
                .map(|(number, ..)| (number, names.get(number)))
            {
                Some((1.., Some(field))) => outer.fields.push(field.clone()),
                Some((0, _)) => {
                    outer.has_catch_all = true;
                    break;
                }
                _ => break,
            }
        }
        outer.fields.len() > known_before || outer.has_catch_all
    }
}

/// The entries whose keys start with `name`, under the rest of their keys.
fn members<'a>(map: &Site<'a>, name: &str) -> Vec<Entry<'a>> {
    let member = |entry: &Entry<'a>| {
        let rest = match relation(&entry.key, name) {
            Some(Relation::Below { rest, .. }) => rest,
            Some(_) => return None,
            None => joined(&entry.key, name)?,
        };
        Some(Entry {
            key: rest.to_owned().into(),
            node: entry.node.clone(),
        })
    };
    map.entries.iter().filter_map(member).collect()
}

/// The keys that another is clearly nested in, as `Hosts__1` is in `hosts`.
pub(super) fn parents<'m>(map: &'m Site<'_>) -> impl Iterator<Item = &'m str> {
    let keys = || map.entries.iter().map(|entry| &*entry.key);
    let mut starts = HashSet::new();
    for key in keys() {
        let ends = key
            .match_indices(['.', ':', '/', '['])
            .chain(key.match_indices("__"));
        starts.extend(
            ends.take(MAX_LEVELS)
                .map(|(end, _)| letters(&key[..end]).collect::<String>()),
        );
    }
    keys()
        .filter(move |key| !starts.is_empty() && starts.contains(&letters(key).collect::<String>()))
}
