//! Words the failure of a study, with the place that serde's buffer has lost.

use std::collections::HashSet;

use super::{Study, nonsense};
use crate::decode::complaints::Complaint;
use crate::decode::convert::buffered::plan::{Site, Task, probes};
use crate::decode::error::Error;
use crate::decode::names::is_related;

impl<'a> Study<'_, 'a> {
    /// Adds the culprit's place to the error.
    pub(super) fn explain(mut self, error: Error) -> Error {
        if self.is_spent() {
            let problem = "the value needs too many conversions";
            return Error::invalid(problem, "store its keys and values as the type has them");
        }
        if let Some(field) = error.missing_field()
            && self.culprit.is_none()
        {
            self.culprit = self.map_that_lacks(field).map(|map| (map, None));
        }
        let Some((site, better)) = self.culprit.take().filter(|_| !error.is_final()) else {
            return error;
        };
        let mut error = better.unwrap_or(error).at(site.node.before);
        let is_parameter = site
            .node
            .stored()
            .is_some_and(|stored| stored.name().is_some());
        for (index, step) in site.trail.iter().enumerate() {
            let map = Site {
                place: step.container,
                trail: site.trail[index + 1..].to_vec(),
                ..site.clone()
            };
            error = match &step.key {
                Err(index) => error.under_index(*index),
                Ok(key) if is_parameter || self.is_field(&map, key) => error.under_name(key),
                Ok(_) => error.under_name("*"),
            };
        }
        error
    }

    /// The inner struct that has the field and no key for it, if only one is read before the failure.
    fn map_that_lacks(&mut self, field: &str) -> Option<Site<'a>> {
        let maps = self.run(&Task::Survey).sites;
        let lacks = |map: &Site<'_>| {
            !map.entries
                .iter()
                .any(|entry| is_related(&entry.key, field))
        };
        let mut found = (maps.into_iter().filter(lacks))
            .filter(|map| !self.is_spent() && self.answers(map, field) == Some(true));
        found
            .next()
            .filter(|map| !map.trail.is_empty() && found.next().is_none())
    }

    /// A key may be shown only if the program spells it too.
    fn is_field(&mut self, map: &Site<'a>, key: &str) -> bool {
        self.answers(map, key).unwrap_or_else(|| {
            // A type that looks at no value answers no probe, but its field may be missed.
            let without = self.run(&Task::Omit(&HashSet::from([map.place.exact_below(key)])));
            let is_missing =
                |c: &Complaint| matches!(c, Complaint::Missing(field) if *field == key);
            without.complaints.iter().any(is_missing)
        })
    }

    /// Whether the key's probe gets through behind one that any map would complain of.
    fn answers(&mut self, map: &Site<'a>, key: &str) -> Option<bool> {
        let probed = self.run(&Task::Offer {
            map,
            entries: &probes(&[nonsense(), key.to_owned()]),
            with_bytes: false,
        });
        let is_listed = |complaint: &Complaint| matches!(complaint, Complaint::Unknown { fields, .. } if fields.contains(&key));
        if probed.probes().any(|(number, ..)| number == 0) {
            return Some(false);
        }
        (probed.probes().next().is_some() || probed.complaints.iter().any(is_listed))
            .then_some(true)
    }
}
