//! Finds the fields that a map's keys spell or nest loosely, by offering it names.

use std::collections::HashSet;

use super::nesting::parents;
use super::{Study, nonsense};
use crate::decode::complaints::{Complaint, Kind};
use crate::decode::convert::buffered::Attribute;
use crate::decode::convert::buffered::plan::{Name, Site, Task, probes};
use crate::decode::convert::buffered::run::{RUN_WORK, Run};
use crate::decode::keys::is_remarked;
use crate::decode::names::relation;
use crate::decode::node::{Entry, Want};

/// A value that loads is searched for optional fields for this many nodes, beside one more reading.
const SEARCH_WORK: usize = 1 << 18;
/// A map with more keys is taken to be no struct, if it takes any key.
const WIDE: usize = 32;
/// The fewest guesses that one reading is offered. A larger value is offered more, and read less often.
const FEWEST_OFFERED: usize = 48;

/// What one map has said so far.
pub(super) struct Asking<'m, 'a> {
    pub map: &'m Site<'a>,
    /// The last reading of the value without probes.
    last: &'m Run<'a>,
    is_flattened: bool,
    /// All the names that it takes, if it has said so.
    pub listed: Option<&'static [&'static str]>,
    takes_any_key: bool,
    /// Fields that no key fills.
    pub useless: Vec<String>,
    /// The keys that others are nested in, where that may matter.
    pub parents: HashSet<&'m str>,
}

impl<'a> Study<'_, 'a> {
    /// Asks each map which names it has for its keys. Tells whether it has learned any.
    pub(super) fn search(&mut self, last: &Run<'a>) -> bool {
        for complaint in &last.complaints {
            match *complaint {
                Complaint::Missing(field) if !self.named.contains(&field) => self.named.push(field),
                Complaint::Unknown { fields, .. } => {
                    self.named.retain(|field| !fields.contains(field));
                    self.named.extend(fields);
                }
                _ => {}
            }
        }
        let work = &self.reader.context.studies.work;
        let mut maps = self.run(&Task::Survey).sites;
        self.search_until = match last.outcome {
            Ok(()) => work.get().saturating_add(SEARCH_WORK + last.work),
            Err(_) => usize::MAX,
        };
        maps.sort_by_key(|map| map.trail.len());
        let mut has_learned = false;
        for map in maps {
            let wide_maps = self.plan.maps.len();
            has_learned |= self.ask(&map, last);
            // The places below it have changed.
            if self.plan.maps.len() > wide_maps {
                return self.search(last) || has_learned;
            }
        }
        has_learned
    }

    fn ask(&mut self, map: &Site<'a>, last: &Run<'a>) -> bool {
        if self.is_out_of_work() {
            return false;
        }
        let has_swallowed = last.outcome.is_ok() && !last.complaints.is_empty();
        let mut asking = Asking {
            map,
            last,
            is_flattened: match (self.attribute, map.trail.is_empty()) {
                (Attribute::Untagged, _) => false,
                (attribute, true) => attribute == Attribute::Flatten || has_swallowed,
                (_, false) => has_swallowed && self.may_fail_in_silence(map.place),
            },
            listed: None,
            takes_any_key: false,
            useless: Vec::new(),
            parents: match last.outcome.is_err() || self.plan.merging.contains(&map.place.general) {
                true => parents(map).collect(),
                false => HashSet::new(),
            },
        };
        let mut has_learned = self.offer(&mut asking, &[]);
        if asking.listed.is_none() && !(asking.takes_any_key && self.is_a_map(map)) {
            // A reading tells of one field, so many names at once would each be read many times.
            let nodes = last.work.saturating_sub(RUN_WORK);
            for names in self
                .guesses(map, last)
                .chunks(FEWEST_OFFERED.max(2 * nodes))
            {
                has_learned |= self.offer(&mut asking, names);
            }
        }
        self.has_filled_option |= has_learned && asking.is_flattened && has_swallowed;
        // A catch-all keeps the keys that it gets, and a fault may hide that there is one.
        let has_no_catch_all =
            asking.listed.is_some() || last.outcome.is_ok() && !asking.takes_any_key;
        self.find_more_fields(map) | (has_no_catch_all && self.start_merging(map)) | has_learned
    }

    /// And not a struct with a catch-all, whose fields are still to be found.
    fn is_a_map(&mut self, map: &Site<'a>) -> bool {
        !map.trail.is_empty() && {
            let spoiled = self.run(&Task::Spoil(map.place));
            let mut kinds = spoiled.probes().map(|(_, kind, _)| kind).peekable();
            kinds.peek().is_some() && kinds.all(|kind| matches!(kind, Kind::Map | Kind::Any))
        }
    }

    fn is_out_of_work(&self) -> bool {
        self.is_spent() || self.reader.context.studies.work.get() >= self.search_until
    }

    /// Offers the names until none is answered. Tells whether it has learned any.
    fn offer(&mut self, asking: &mut Asking<'_, 'a>, guesses: &[String]) -> bool {
        let (map, last) = (asking.map, asking.last);
        let (mut has_learned, mut with_bytes) = (false, true);
        while !self.is_out_of_work() {
            let names = self.candidates(asking, guesses);
            let run = self.run(&Task::Offer {
                map,
                entries: &probes(&names),
                with_bytes,
            });
            let took_nonsense = asking.listed.is_none() && run.probes().any(|probe| probe.0 == 0);
            if took_nonsense && !asking.takes_any_key {
                asking.takes_any_key = self.takes_any_key(asking, with_bytes);
            }
            if asking.takes_any_key && map.entries.len() > WIDE {
                self.plan.maps.insert(map.place.general);
            }
            // In a value that loads, a name is of no use to a variant that has lost.
            let is_unchanged = run.outcome.is_ok() && run.complaints.len() == last.complaints.len();
            let went_to_a_map = asking.takes_any_key && (took_nonsense || asking.listed.is_some());
            let has_lost =
                last.outcome.is_ok() && !asking.is_flattened && (went_to_a_map || is_unchanged);
            let mut is_answered = false;
            for (number, _, want) in run.probes().filter(|_| !has_lost) {
                let Some(name) = names.get(number).filter(|name| **name != nonsense()) else {
                    continue;
                };
                is_answered = true;
                if self.learn(map, name, want) {
                    has_learned = true;
                    let work = self.reader.context.studies.work.get();
                    self.search_until = self.search_until.max(work.saturating_add(SEARCH_WORK));
                } else {
                    asking.useless.push(name.clone());
                }
            }
            let gists = |run: &Run<'_>| run.complaints.last().map(Complaint::gist);
            let is_unexplained = run.probes().next().is_none() && gists(&run) != gists(last);
            match run.denial() {
                _ if is_answered => {}
                Some(fields) if asking.listed.is_none() => asking.listed = Some(fields),
                _ if is_unexplained && with_bytes => with_bytes = false,
                _ => break,
            }
        }
        has_learned
    }

    /// It may be a later variant that does, which has its turn only since a probe failed the winner.
    fn takes_any_key(&mut self, asking: &Asking<'_, 'a>, with_bytes: bool) -> bool {
        if asking.last.outcome.is_err() || self.attribute != Attribute::Untagged {
            return true;
        }
        let run = self.run(&Task::Offer {
            map: asking.map,
            entries: &probes(&[nonsense()]),
            with_bytes,
        });
        run.outcome.is_err() || run.complaints.len() != asking.last.complaints.len()
    }

    /// Whether the field is new, and some key may fill it.
    fn learn(&mut self, map: &Site<'a>, name: &str, want: Want) -> bool {
        if self.known(map).iter().any(|known| known.name == name) {
            return false;
        }
        let mut field = Name {
            name: name.to_owned(),
            want,
            fields: Vec::new(),
            has_catch_all: false,
            refuses_additions: false,
        };
        let may_fill =
            |entry: &Entry<'_>| relation(&entry.key, name).is_some() || is_remarked(entry, name);
        if !self.find_fields(map, &mut field) && !map.entries.iter().any(may_fill) {
            return false;
        }
        self.plan
            .names
            .entry(map.place.general)
            .or_default()
            .push(field);
        // Another value may stand there now.
        let place = map.place.exact_below(name);
        self.tried.retain(|(tried, ..)| *tried != place);
        true
    }
}
