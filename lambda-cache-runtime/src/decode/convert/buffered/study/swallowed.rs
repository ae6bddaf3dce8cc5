//! A flattened `Option` is `None` if anything in it fails, and serde says nothing.

use std::collections::HashSet;

use super::Study;
use crate::decode::complaints::Complaint;
use crate::decode::convert::buffered::Attribute;
use crate::decode::convert::buffered::plan::{Place, Site, Task};
use crate::decode::convert::buffered::run::Run;
use crate::decode::error::Error;

const MAX_FLATTENED: usize = 8;

impl<'a> Study<'_, 'a> {
    /// Whether it has converted a value that such an `Option` failed on.
    pub(super) fn mend_swallowed(&mut self, loaded: &Run<'a>) -> Result<bool, Error> {
        // Under `untagged` it cannot be told from a variant that has lost.
        if self.attribute == Attribute::Untagged {
            return Ok(false);
        }
        // Only one complaint of each flattened field is swallowed so, and the last fields come last.
        for complaint in loaded.complaints.iter().rev().take(MAX_FLATTENED) {
            self.variant = 0;
            let Some((site, kind)) = self.blame(*complaint) else {
                continue;
            };
            if self.may_fail_in_silence(site.place) && !self.is_in_a_variant(&site) {
                self.has_filled_option = true;
                return match self.convert(site, kind) {
                    true => Ok(true),
                    false => Err(Error::found("this value")),
                };
            }
        }
        Ok(false)
    }

    /// Whether the value loads with anything in this place.
    pub(super) fn may_fail_in_silence(&mut self, place: Place) -> bool {
        let spoiled = self.run(&Task::Spoil(place));
        spoiled.outcome.is_ok() && !spoiled.is_unmatched()
    }

    /// Whether it is an untagged enum that failed on the value, and went on to another variant.
    fn is_in_a_variant(&mut self, site: &Site<'a>) -> bool {
        let Some((root, inner)) = site.trail.split_last() else {
            return false;
        };
        if (inner.iter()).any(|step| self.run(&Task::Spoil(step.container)).is_unmatched()) {
            return true;
        }
        // The whole cannot be spoiled, so the other variants' keys are taken away.
        let (fingerprint, cleared) = (None, &[][..]);
        let scalars = self
            .run(&Task::Suspect {
                fingerprint,
                cleared,
            })
            .sites;
        let keys = scalars.iter().filter_map(|scalar| scalar.trail.last());
        let others: HashSet<u64> = (keys.filter(|step| step.key != root.key))
            .filter_map(|step| Some(root.container.exact_below(step.key.as_ref().ok()?)))
            .collect();
        let alone = self.run(&Task::Omit(&others));
        let is_about_a_value =
            |c: &Complaint| matches!(c, Complaint::Mismatch(..) | Complaint::Refused(_));
        alone.is_unmatched() && alone.complaints.iter().any(is_about_a_value)
    }
}
