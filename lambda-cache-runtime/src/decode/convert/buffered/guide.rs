//! Follows one reading of a buffered value: applies the plan, and puts the probes in.

use std::cell::{Cell, RefCell};

use super::Attribute;
use super::conversion::{converted, fingerprint_of, is_respelled};
use super::plan::{Name, Place, Plan, Site, Step, Task};
use crate::decode::children::Children;
use crate::decode::complaints::{Kind, MAX_PROBES, mix, mix_text};
use crate::decode::error::Error;
use crate::decode::group::Group;
use crate::decode::keys::{Keys, Lookup};
use crate::decode::node::{Entry, Node, Value, Want};

/// How many of a list's items a trial of names reads.
pub(in crate::decode) const SAMPLE: usize = 40;
/// A survey takes this many maps, and so many of those that have the same keys in the same place.
const MAX_SURVEYED: usize = 256;
const MAX_ALIKE: usize = 8;
/// No more of a map's keys are looked at for names.
const MAX_KEYS: usize = 1000;
/// When this many places that are alike are not at fault, none is. A tuple has no more.
const MAX_CLEARED: usize = 16;

pub(super) struct Guide<'g, 'a> {
    plan: &'g Plan,
    task: &'g Task<'g, 'a>,
    /// Whether there is nothing to do but sign.
    is_idle: bool,
    /// A hash of the keys and tags that were read.
    pub signature: Cell<u64>,
    pub sites: RefCell<Vec<Site<'a>>>,
    /// Whether a parameter was buffered as null or as a JSON string, and not as its text.
    pub has_respelled: Cell<bool>,
    alike: RefCell<Vec<u64>>,
}

impl<'g, 'a> Guide<'g, 'a> {
    pub fn new(plan: &'g Plan, task: &'g Task<'g, 'a>) -> Self {
        Self {
            plan,
            task,
            is_idle: plan.is_empty() && matches!(task, Task::Keep | Task::Try),
            signature: Cell::new(0),
            sites: RefCell::default(),
            has_respelled: Cell::new(false),
            alike: RefCell::default(),
        }
    }

    pub fn root(&self) -> At<'_, 'a> {
        At {
            guide: self,
            place: Place::default(),
            parent: None,
            role: Role::Item(0),
            is_struct: Cell::new(false),
        }
    }
}

/// A place in a buffered value.
pub(in crate::decode) struct At<'r, 'a> {
    guide: &'r Guide<'r, 'a>,
    place: Place,
    parent: Option<&'r At<'r, 'a>>,
    role: Role<'r>,
    is_struct: Cell<bool>,
}

#[derive(Clone, Copy)]
enum Role<'r> {
    Item(usize),
    Key(&'r str),
    Value(&'r str),
}

impl<'a> At<'_, 'a> {
    #[inline]
    fn child<'c>(&'c self, role: Role<'c>) -> At<'c, 'a> {
        At {
            guide: self.guide,
            place: if self.is_idle() {
                self.place
            } else {
                self.place_of(role)
            },
            parent: Some(self),
            role,
            is_struct: Cell::new(false),
        }
    }

    /// Whether each value is buffered as it stands.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.guide.is_idle
    }

    fn place_of(&self, role: Role<'_>) -> Place {
        let Place { exact, general } = self.place;
        let (exact, general) = match role {
            Role::Item(index) => (mix(exact, index as u64), mix(!general, 0)),
            Role::Key(key) => (mix_text(!exact, key), mix(!general, 1)),
            Role::Value(key) if self.guide.plan.maps.contains(&general) => {
                (mix_text(exact, key), mix(!general, 2))
            }
            Role::Value(key) => (mix_text(exact, key), mix_text(!general, key)),
        };
        Place { exact, general }
    }

    #[inline]
    pub fn item(&self, index: usize) -> At<'_, 'a> {
        self.child(Role::Item(index))
    }

    #[inline]
    pub fn key<'c>(&'c self, key: &'c str) -> At<'c, 'a> {
        self.child(Role::Key(key))
    }

    #[inline]
    pub fn entry<'c>(&'c self, key: &'c str) -> At<'c, 'a> {
        self.child(Role::Value(key))
    }

    #[inline]
    pub fn sign(&self, text: &str) {
        let signature = &self.guide.signature;
        signature.set(mix_text(signature.get(), text));
    }

    /// A list's length must not change the signature, so an item like the last adds nothing.
    #[inline]
    pub fn start_item(&self) -> u64 {
        self.guide.signature.take()
    }

    #[inline]
    pub fn end_item(&self, outer: u64, last: &mut u64) {
        let item = self.guide.signature.get();
        let is_new = std::mem::replace(last, item) != item;
        (self.guide.signature).set(if is_new { mix(outer, item) } else { outer });
    }

    pub(super) fn is_struct(&self) -> bool {
        self.is_struct.get()
    }

    pub(super) fn probes_with_bytes(&self) -> bool {
        matches!(
            self.guide.task,
            Task::Offer {
                with_bytes: true,
                ..
            } | Task::Spoil(_)
        )
    }

    /// The item of this list that holds the map to which names are offered.
    pub(super) fn item_to_reach(&self) -> usize {
        let Task::Offer { map, .. } = self.guide.task else {
            return 0;
        };
        let step = map
            .trail
            .iter()
            .find(|step| step.container.exact == self.place.exact);
        step.and_then(|step| step.key.as_ref().err().copied())
            .unwrap_or(0)
    }

    fn kind(&self) -> Option<Kind> {
        let kinds = &self.guide.plan.kinds;
        kinds
            .get(&self.place.exact)
            .or(kinds.get(&self.place.general))
            .copied()
    }

    pub fn refuses_blank(&self) -> bool {
        self.kind().is_some_and(|kind| kind != Kind::String)
    }

    /// What goes into the buffer, if it is not the node as it stands.
    #[inline]
    pub(super) fn buffered(&self, node: &Node<'a>) -> Result<Option<Node<'a>>, Error> {
        match self.guide.is_idle && node.is_open() && !node.is_empty_cell() {
            true => Ok(None),
            false => self.prepared(node).map(Some),
        }
    }

    fn prepared(&self, node: &Node<'a>) -> Result<Node<'a>, Error> {
        if let Value::Probe(_) = node.value {
            return Ok(node.clone());
        }
        let given = match self.kind().map(|kind| converted(node, kind)) {
            Some(Ok(converted)) => converted,
            _ if node.is_empty_cell() => node.with(Node::NULL.value),
            // `Servers__0__Port` makes a group of an item.
            _ if matches!(node.value, Value::Group(_))
                && let merged = Group::merged(node.clone(), Want::Any)?
                && merged.is_open() =>
            {
                merged
            }
            // A password may look like broken JSON.
            _ if self.parent.is_some() => {
                let given = node.open(Want::Any).or_else(|_| node.open(Want::String))?;
                if is_respelled(node, &given) {
                    self.sign("\"");
                    self.guide.has_respelled.set(true);
                    if let Task::ListRespelled = self.guide.task {
                        (self.guide.sites.borrow_mut()).push(self.site(node, Vec::new()));
                    }
                }
                given
            }
            _ => node.open(Want::Any)?,
        };
        let (fingerprint, cleared) = match self.guide.task {
            Task::Suspect {
                fingerprint,
                cleared,
            } => (fingerprint, cleared),
            Task::Spoil(place) if *place == self.place => return Ok(Value::Probe(0).into()),
            _ => return Ok(given),
        };
        let is_suspect = match fingerprint {
            Some(fingerprint) => *fingerprint == fingerprint_of(&given),
            None => given.is_scalar() && !matches!(self.role, Role::Key(_)),
        };
        let alike = || {
            cleared
                .iter()
                .filter(|place| place.general == self.place.general)
        };
        let is_cleared = || {
            cleared.contains(&self.place) || fingerprint.is_some() && alike().count() >= MAX_CLEARED
        };
        let mut sites = self.guide.sites.borrow_mut();
        if !is_suspect || sites.len() >= MAX_PROBES || is_cleared() {
            return Ok(given);
        }
        sites.push(self.site(node, Vec::new()));
        Ok(Value::Probe(sites.len() as u32 - 1).into())
    }

    fn site(&self, node: &Node<'a>, entries: Vec<Entry<'a>>) -> Site<'a> {
        let steps = std::iter::successors(Some(self), |at| at.parent).filter_map(|at| {
            let key = match at.role {
                Role::Item(index) => Err(index),
                Role::Key(key) | Role::Value(key) => Ok(key.to_owned()),
            };
            Some(Step {
                container: at.parent?.place,
                key,
            })
        });
        Site {
            place: self.place,
            node: node.clone(),
            trail: steps.collect(),
            entries,
        }
    }

    #[inline]
    pub(super) fn entries<'p>(
        &self,
        node: &'p Node<'a>,
        attribute: Attribute,
    ) -> Result<Children<'p, 'a>, Error> {
        self.is_struct.set(attribute != Attribute::Untagged);
        match self.guide.is_idle {
            true => Children::of(node, Want::Struct(&[])),
            false => self.planned_entries(node),
        }
    }

    fn planned_entries<'p>(&self, node: &'p Node<'a>) -> Result<Children<'p, 'a>, Error> {
        let (plan, general) = (self.guide.plan, self.place.general);
        let mut entries = match plan.nested.contains(&general).then(|| Group::nested(node)) {
            Some(Some(nested)) => Children::of(&nested, Want::Map)?.collect()?,
            _ => Children::of(node, Want::Struct(&[]))?.collect()?,
        };
        if let Task::Survey = self.guide.task {
            self.survey(node, &entries);
        }
        if let Some(names) = plan.names.get(&general) {
            entries = matched(entries, names, node.is_parameters())?;
        }
        match self.guide.task {
            Task::Omit(places) => {
                entries.retain(|entry| !places.contains(&self.place.exact_below(&entry.key)));
            }
            // First, so that no other fault hides them.
            Task::Offer {
                map,
                entries: offered,
                ..
            } if map.place.exact == self.place.exact => {
                entries.splice(0..0, offered.iter().cloned());
            }
            _ => {}
        }
        Ok(Children::of_entries(entries.into_iter().map(Ok)))
    }

    fn survey(&self, node: &Node<'a>, entries: &[Entry<'a>]) {
        let entries = &entries[..entries.len().min(MAX_KEYS)];
        let keys = (entries.iter()).fold(self.place.general, |hash, e| mix_text(hash, &e.key));
        let mut alike = self.guide.alike.borrow_mut();
        if alike.len() < MAX_SURVEYED && alike.iter().filter(|&&k| k == keys).count() < MAX_ALIKE {
            alike.push(keys);
            let site = self.site(node, entries.to_vec());
            self.guide.sites.borrow_mut().push(site);
        }
    }
}

/// The entries under the names that they fill, and then the others.
fn matched<'a>(
    entries: Vec<Entry<'a>>,
    names: &[Name],
    is_parameters: bool,
) -> Result<Vec<Entry<'a>>, Error> {
    let fields: Vec<&str> = names.iter().map(|known| &*known.name).collect();
    let (mut keys, mut found) = (Keys::new(entries, &fields, is_parameters), Vec::new());
    for known in names {
        if let Lookup::Found(node) = keys.take(&known.name, known.purpose())? {
            let node = match known.refuses_additions {
                true => Group::without_additions(node),
                false => Group::merged(node, known.want)?,
            };
            let key = known.name.clone().into();
            found.push(Entry { key, node });
        }
    }
    found.extend(keys.into_rest());
    Ok(found)
}
