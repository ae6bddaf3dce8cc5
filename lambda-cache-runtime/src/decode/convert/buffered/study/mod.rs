//! Learns what one buffered value needs, from serde's complaints about trial readings.

mod candidates;
mod explain;
mod mend;
mod nesting;
mod search;
mod swallowed;

use std::collections::HashSet;

use super::Attribute;
use super::plan::{Place, Plan, Site, Task};
use super::run::{Run, run};
use crate::decode::complaints::{self, Kind};
use crate::decode::convert::{Attempt, Reader};
use crate::decode::error::Error;

pub(super) struct Study<'s, 'a> {
    reader: Reader<'s, 'a>,
    attempt: Attempt<'s, 'a>,
    attribute: Attribute,
    plan: Plan,
    /// The conversions that have been tried, by exact place and variant.
    tried: HashSet<(u64, Kind, usize)>,
    /// The variant of an untagged enum that is being mended, by how many complaints follow its own.
    variant: usize,
    /// Those that some variant of an untagged enum asked for, which another may not need.
    doubtful: Vec<Place>,
    /// The fields that serde has named.
    named: Vec<&'static str>,
    /// Whether the value loads as it stands.
    has_loaded: bool,
    /// Whether a flattened `Option` has been filled, which takes a complaint away.
    has_filled_option: bool,
    /// The value that could not be mended, and why not if we know better than serde.
    culprit: Option<(Site<'a>, Option<Error>)>,
    /// The work at which to stop looking for optional fields.
    search_until: usize,
}

impl<'s, 'a> Study<'s, 'a> {
    /// Leaves the reader with its value. Gives the plan, if it needs one, and the signature of the
    /// reading that follows it.
    pub fn of(
        reader: Reader<'s, 'a>,
        attempt: Attempt<'s, 'a>,
        attribute: Attribute,
        first: Run<'a>,
    ) -> Result<Option<(Plan, u64)>, Error> {
        let mut study = Self {
            reader,
            attempt,
            attribute,
            plan: Plan::default(),
            tried: HashSet::new(),
            variant: 0,
            doubtful: Vec::new(),
            named: Vec::new(),
            has_loaded: first.outcome.is_ok(),
            has_filled_option: false,
            culprit: None,
            search_until: usize::MAX,
        };
        let (loaded, complaints) = (study.has_loaded, first.complaints.len());
        // The variant that takes a value as it stands is the one that was meant.
        let has_variants = loaded && complaints > 0 && attribute != Attribute::Flatten;
        let last = study.complete(first);
        let is_another_variant =
            last.outcome.is_ok() && last.complaints.len() != complaints && !study.has_filled_option;
        if has_variants && is_another_variant {
            study.plan = Plan::default();
        } else if let Err(error) = last.outcome {
            return Err(study.explain(error));
        }
        if study.plan.is_empty() && loaded {
            return Ok(None);
        }
        let kept = study.run(&Task::Keep);
        kept.outcome.map(|()| Some((study.plan, kept.signature)))
    }

    fn run(&mut self, task: &Task<'_, 'a>) -> Run<'a> {
        run(self.reader, self.attempt, &self.plan, task)
    }

    fn is_spent(&self) -> bool {
        self.reader.context.studies.is_spent()
    }

    /// Mends what fails, and fills what would silently be `None`, until neither is left.
    fn complete(&mut self, mut last: Run<'a>) -> Run<'a> {
        loop {
            let has_learned = match &last.outcome {
                _ if self.is_spent() => false,
                Err(error) => !error.is_final() && self.mend(&last),
                Ok(()) => match self.mend_swallowed(&last) {
                    Ok(has_learned) => {
                        has_learned || self.search(&last) || self.restore_texts(&last)
                    }
                    Err(_) if self.search(&last) => true,
                    Err(error) => {
                        return Run {
                            outcome: Err(error),
                            ..last
                        };
                    }
                },
            };
            if !has_learned {
                break;
            }
            last = self.run(&Task::Try);
            // What one variant could not take stays a reason while the others are tried.
            let is_reason =
                |(_, error): &(_, Option<Error>)| error.is_some() && last.is_unmatched();
            self.culprit = self.culprit.take().filter(is_reason);
        }
        if last.outcome.is_ok() && !self.doubtful.is_empty() {
            self.drop_needless_conversions();
            last = self.run(&Task::Try);
        }
        last
    }
}

/// A key that no struct has.
fn nonsense() -> String {
    complaints::probe_char(0).into()
}
