//! One reading of a buffered value, and what serde said of it.

use super::guide::Guide;
use super::plan::{Plan, Site, Task};
use crate::decode::complaints::{self, Complaint, Kind};
use crate::decode::convert::{Attempt, Reader};
use crate::decode::error::Error;
use crate::decode::node::Want;

/// A reading takes about as long to set up as this many nodes take to read.
pub(super) const RUN_WORK: usize = 256;

/// How one reading went.
pub(super) struct Run<'a> {
    pub outcome: Result<(), Error>,
    /// A hash of the keys, the tags and the kinds of complaint.
    pub signature: u64,
    pub complaints: Vec<Complaint>,
    pub sites: Vec<Site<'a>>,
    pub has_respelled: bool,
    pub work: usize,
}

pub(super) fn run<'a>(
    reader: Reader<'_, 'a>,
    attempt: Attempt<'_, 'a>,
    plan: &Plan,
    task: &Task<'_, 'a>,
) -> Run<'a> {
    let (context, studies) = (reader.context, &reader.context.studies);
    let (start, was_sampling) = (studies.work.get(), studies.is_sampling.get());
    loop {
        let guide = Guide::new(plan, task);
        let reader = Reader {
            at: Some(&guide.root()),
            ..reader
        };
        studies.count(RUN_WORK);
        (studies.is_sampling).set(was_sampling || matches!(task, Task::Offer { .. }));
        let (outcome, complaints) =
            complaints::during(|| attempt(reader, matches!(task, Task::Keep)));
        studies.is_sampling.set(was_sampling);
        if context.restart.take().is_none() {
            let mut gists: Vec<u64> = complaints.iter().map(Complaint::gist).collect();
            gists.sort_unstable();
            gists.dedup();
            return Run {
                outcome,
                signature: gists
                    .into_iter()
                    .fold(guide.signature.get(), complaints::mix),
                complaints,
                sites: guide.sites.take(),
                has_respelled: guide.has_respelled.get(),
                work: studies.work.get() - start,
            };
        }
    }
}

impl Run<'_> {
    /// The probes that reached a type.
    pub fn probes(&self) -> impl Iterator<Item = (usize, Kind, Want)> {
        self.complaints
            .iter()
            .filter_map(|complaint| match *complaint {
                Complaint::Probe(number, kind, want) => Some((number as usize, kind, want)),
                _ => None,
            })
    }

    /// All the fields of a struct that has denied the key of a probe.
    pub fn denial(&self) -> Option<&'static [&'static str]> {
        self.complaints
            .iter()
            .find_map(|complaint| match *complaint {
                Complaint::Unknown { fields, is_probe } => is_probe.then_some(fields),
                _ => None,
            })
    }

    pub fn is_unmatched(&self) -> bool {
        matches!(self.complaints.last(), Some(Complaint::Unmatched))
    }

    /// The complaint that so many others follow.
    pub fn before_last(&self, count: usize) -> Option<Complaint> {
        self.complaints.iter().rev().nth(count).copied()
    }

    pub fn refuses(&self, message: u64) -> bool {
        (self.complaints.iter()).any(|c| matches!(c, Complaint::Refused(same) if *same == message))
    }
}
