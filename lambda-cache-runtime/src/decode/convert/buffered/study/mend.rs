//! Finds the value that a complaint is about, and converts it.

use std::collections::HashSet;

use super::Study;
use crate::decode::complaints::{Complaint, Kind};
use crate::decode::convert::buffered::conversion::converted;
use crate::decode::convert::buffered::plan::{Place, Site, Task};
use crate::decode::convert::buffered::run::Run;
use crate::decode::error::Error;
use crate::decode::names;
use crate::decode::node::Want;

/// How far back the complaints of an untagged enum's variants are looked for.
const MAX_VARIANTS: usize = 64;

impl<'a> Study<'_, 'a> {
    pub(super) fn drop_needless_conversions(&mut self) {
        for place in std::mem::take(&mut self.doubtful) {
            let kinds = self.plan.kinds.clone();
            self.plan
                .kinds
                .retain(|key, _| ![place.exact, place.general].contains(key));
            if self.is_spent() || self.run(&Task::Try).outcome.is_err() {
                self.plan.kinds = kinds;
            }
        }
    }

    /// Whether it has learned anything from the complaint that failed the reading.
    pub(super) fn mend(&mut self, failed: &Run<'a>) -> bool {
        let mut variants: Vec<usize> = match failed.is_unmatched() {
            true => (1..failed.complaints.len().min(MAX_VARIANTS))
                .rev()
                .collect(),
            false => vec![0],
        };
        // One variant's conversions may undo another's, so each is followed to its end.
        let current = variants.iter().position(|&variant| variant == self.variant);
        variants.rotate_left(current.unwrap_or(0));
        let (mut has_searched, mut as_text, mut looked_into) = (false, Vec::new(), Vec::new());
        for variant in variants {
            self.variant = variant;
            let found = match failed.before_last(variant) {
                Some(Complaint::Unmatched) | None => continue,
                Some(complaint) => self.blame(complaint),
            };
            if let Some((site, kind)) = found {
                looked_into.extend(site.trail.iter().map(|step| step.container));
                // JSON is meant for a variant with children, sooner than for one that takes text.
                let has_children = site.node.open(Want::Any).is_ok_and(|any| !any.is_scalar());
                if variant > 0 && has_children && kind.want() == Want::String {
                    as_text.push((site, kind, variant));
                    continue;
                }
                self.doubtful.extend((variant > 0).then_some(site.place));
                if self.convert(site, kind) {
                    // Each key of a wide map would take its own turn, unless it is known for a map.
                    if self.tried.len() >= 8 && self.tried.len().is_power_of_two() {
                        self.search(failed);
                    }
                    return true;
                }
            }
            // The wrong key may have been read, as `db` is beside `db/host`.
            if !std::mem::replace(&mut has_searched, true) && self.search(failed) {
                return true;
            }
        }
        // What one variant has looked into and found fault with is no text to another.
        let is_missing = |complaint: &Complaint| matches!(complaint, Complaint::Missing(_));
        if self.has_loaded || failed.complaints.iter().any(is_missing) {
            looked_into.push(Place::default());
        }
        as_text.retain(|(site, ..)| !looked_into.contains(&site.place));
        as_text.into_iter().any(|(site, kind, variant)| {
            self.variant = variant;
            self.doubtful.push(site.place);
            self.convert(site, kind)
        })
    }

    /// A string must get a parameter's `null` or `"a"` as it is stored, and complains of neither.
    pub(super) fn restore_texts(&mut self, loaded: &Run<'a>) -> bool {
        if !loaded.has_respelled {
            return false;
        }
        let mut has_learned = false;
        for Site { place, .. } in self.run(&Task::ListRespelled).sites {
            let is_known = self.plan.kinds.contains_key(&place.general);
            if is_known || self.is_spent() || !self.tried.insert((place.exact, Kind::String, 0)) {
                continue;
            }
            let spoiled = self.run(&Task::Spoil(place));
            let mut kinds = spoiled.probes().map(|(_, kind, _)| kind).peekable();
            if kinds.peek().is_some() && kinds.all(|kind| kind == Kind::String) {
                self.plan.kinds.insert(place.general, Kind::String);
                has_learned = true;
            }
        }
        has_learned
    }

    /// The value that a complaint is about, and the kind that it has to become.
    pub(super) fn blame(&mut self, complaint: Complaint) -> Option<(Site<'a>, Kind)> {
        match complaint {
            Complaint::Mismatch(value, kind) => self.find(value, kind).zip(Some(kind)),
            Complaint::Refused(message) => self.find_refused(message),
            _ => None,
        }
    }

    /// Of the values with this fingerprint, one that is read as `kind`.
    fn find(&mut self, fingerprint: u64, kind: Kind) -> Option<Site<'a>> {
        let (mut cleared, mut tried) = (Vec::new(), None);
        while !self.is_spent() {
            let fingerprint = Some(fingerprint);
            let run = self.run(&Task::Suspect {
                fingerprint,
                cleared: &cleared,
            });
            let (count, own) = (cleared.len(), run.before_last(self.variant));
            let Some(Complaint::Probe(number, wanted, _)) = own else {
                cleared.extend(
                    run.probes()
                        .filter_map(|probe| Some(run.sites.get(probe.0)?.place)),
                );
                if cleared.len() == count {
                    break;
                }
                continue;
            };
            let site = run.sites.get(number as usize)?;
            // An enum has several descriptions of itself.
            if wanted == kind || (wanted, kind) == (Kind::Enum, Kind::Parsed) {
                match self.tried.contains(&(site.place.exact, kind, self.variant)) {
                    true => tried = Some(site.clone()),
                    false => return Some(site.clone()),
                }
            }
            cleared.push(site.place);
        }
        tried
    }

    /// The scalar that a type refused in words of its own: the last that is read before it does.
    fn find_refused(&mut self, message: u64) -> Option<(Site<'a>, Kind)> {
        let (mut cleared, mut last) = (Vec::new(), None);
        let unread = loop {
            let fingerprint = None;
            let run = self.run(&Task::Suspect {
                fingerprint,
                cleared: &cleared,
            });
            let probe = run
                .probes()
                .next()
                .filter(|_| !run.refuses(message) && !self.is_spent());
            let Some((number, kind, _)) = probe else {
                break run.sites;
            };
            let site = run.sites.get(number)?;
            cleared.push(site.place);
            last = Some((site.clone(), kind));
        };
        // A buffer refuses `u128` without a look at the value. Then it goes with one that is unread.
        let mut places: HashSet<u64> = unread.iter().map(|site| site.place.exact).collect();
        if places.is_empty() || self.run(&Task::Omit(&places)).refuses(message) {
            let (site, kind) = last?;
            let is_padded = converted(&site.node, Kind::Bare).is_ok_and(|bare| {
                bare.string()
                    != site
                        .node
                        .open(Want::String)
                        .ok()
                        .and_then(|node| node.string())
            });
            return (is_padded || kind == Kind::Parsed).then_some((site, Kind::Bare));
        }
        for site in unread {
            places.remove(&site.place.exact);
            if self.is_spent() || self.run(&Task::Omit(&places)).refuses(message) {
                let fix = "take a number of 64 bits or a `String`, or move the field out of it";
                let problem = "serde's buffer cannot hold the type";
                self.culprit
                    .get_or_insert((site, Some(Error::invalid(problem, fix))));
                break;
            }
        }
        None
    }

    /// Whether there is a conversion that has not been tried.
    pub(super) fn convert(&mut self, site: Site<'a>, kind: Kind) -> bool {
        let place = site.place;
        let error = converted(&site.node, kind).err();
        // `acme/user` in a map of structs.
        if error.as_ref().is_some_and(Error::is_flat)
            && let Some(step) = site.trail.first()
            && step
                .key
                .as_deref()
                .is_ok_and(|key| names::levels(key).is_some())
            && self.plan.nested.insert(step.container.general)
        {
            return true;
        }
        let kinds = [kind, Kind::Bare].into_iter();
        let mut kinds = kinds.take(if kind == Kind::Parsed { 2 } else { 1 });
        let untried = kinds.find(|&kind| self.tried.insert((place.exact, kind, self.variant)));
        let (Some(kind), None) = (untried, &error) else {
            if self.refuse_additions(&site) {
                return true;
            }
            self.culprit.get_or_insert((site, error));
            return false;
        };
        self.plan.kinds.insert(place.exact, kind);
        self.plan.kinds.entry(place.general).or_insert(kind);
        true
    }
}
