//! Chooses the names that a map is offered.

use std::collections::HashSet;

use super::search::Asking;
use super::{Study, nonsense};
use crate::decode::complaints::MAX_PROBES;
use crate::decode::convert::buffered::guesses;
use crate::decode::convert::buffered::plan::{Name, Site, Task, probes};
use crate::decode::convert::buffered::run::Run;
use crate::decode::names::{Relation, is_related, relation};

/// The work of reading a value of some 250 nodes.
const SMALL: usize = 512;

impl<'a> Study<'_, 'a> {
    /// For the keys that are not known to spell a field.
    pub(super) fn guesses(&mut self, map: &Site<'a>, last: &Run<'a>) -> Vec<String> {
        let known = self.known(map);
        let is_known = |key: &str| {
            known
                .iter()
                .any(|known| relation(key, &known.name) == Some(Relation::Same))
        };
        let mut open: Vec<_> = map
            .entries
            .iter()
            .filter(|entry| !is_known(&entry.key))
            .collect();
        // In a small value it is quicker to ask about each key than to guess at it.
        while last.outcome.is_ok()
            && last.complaints.is_empty()
            && last.work < SMALL
            && !open.is_empty()
        {
            let keys = open.iter().map(|entry| entry.key.to_string());
            let names: Vec<_> = [nonsense()].into_iter().chain(keys).collect();
            let run = self.run(&Task::Offer {
                map,
                entries: &probes(&names),
                with_bytes: true,
            });
            match run.probes().next() {
                Some((number, ..)) if (1..=open.len()).contains(&number) => open.remove(number - 1),
                _ => break,
            };
        }
        guesses::for_entries(&open)
    }

    pub(super) fn known(&self, map: &Site<'a>) -> &[Name] {
        self.plan
            .names
            .get(&map.place.general)
            .map_or(&[], |names| names)
    }

    /// The names to try on a map.
    pub(super) fn candidates(&self, asking: &Asking<'_, 'a>, guesses: &[String]) -> Vec<String> {
        let (map, listed) = (asking.map, asking.listed);
        let known = self.known(map);
        let keys = || map.entries.iter().map(|entry| &*entry.key);
        let mut names = Vec::new();
        for field in listed.unwrap_or(&self.named) {
            if keys().any(|key| is_related(key, field)) {
                names.push(*field);
            }
        }
        if listed.is_none() {
            names.extend(guesses.iter().map(String::as_str));
        }
        let present: HashSet<&str> = keys().collect();
        names.retain(|name| !present.contains(name));
        // A key that is itself a field fills no other, and `db` beside `db/host` goes by its type.
        let is_contested = |key: &&str| {
            asking.parents.contains(key) || known.iter().any(|known| is_related(key, &known.name))
        };
        let is_listed = |key: &&str| listed.is_none_or(|fields| fields.contains(key));
        names.extend(keys().filter(is_contested).filter(is_listed));
        let mut seen: HashSet<&str> = known.iter().map(|known| &*known.name).collect();
        seen.extend(asking.useless.iter().map(String::as_str));
        let new = names.into_iter().filter(|name| seen.insert(name));
        let mut names: Vec<String> = new.map(str::to_owned).collect();
        names.truncate(MAX_PROBES - 1);
        // A map that takes any key complains of this one, before it comes to the others.
        names.splice(0..0, listed.is_none().then(nonsense));
        names
    }
}
