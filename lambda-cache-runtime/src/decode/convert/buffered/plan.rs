//! What a reading of a buffered value is told to do, and where.

use std::collections::{HashMap, HashSet};

use crate::decode::complaints::{Kind, mix_text};
use crate::decode::keys::Purpose;
use crate::decode::node::{Entry, Node, Value, Want};

/// Hashes of the path to a value. A list's items share the general one.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Place {
    pub exact: u64,
    pub general: u64,
}

impl Place {
    pub fn exact_below(self, key: &str) -> u64 {
        mix_text(self.exact, key)
    }
}

/// What a value needs for serde to read it as it would without its buffer.
#[derive(Clone, Default)]
pub(super) struct Plan {
    /// By exact place, or else by general place.
    pub kinds: HashMap<u64, Kind>,
    /// The fields that are known of each struct, by general place, as are the rest.
    pub names: HashMap<u64, Vec<Name>>,
    /// Wide maps, whose values are all of one type.
    pub maps: HashSet<u64>,
    /// Maps whose keys are the first segments of the names.
    pub nested: HashSet<u64>,
    /// Structs in which a key such as `Hosts__1` adds to the value of `hosts`.
    pub merging: HashSet<u64>,
}

/// A field of a buffered struct.
#[derive(Clone)]
pub(super) struct Name {
    pub name: String,
    pub want: Want,
    /// If it is a struct, those of its fields that keys such as `DB_HOST` spell.
    pub fields: Vec<String>,
    /// Whether it takes any other key that is clearly below it.
    pub has_catch_all: bool,
    /// Whether a key such as `Hosts__1` is not of the type, and must not fail what is there.
    pub refuses_additions: bool,
}

impl Name {
    pub fn purpose(&self) -> Purpose<'_> {
        match self.want {
            Want::Struct([]) if !self.has_catch_all => Purpose::Buffered(&self.fields),
            want => Purpose::Type(want),
        }
    }
}

impl Plan {
    pub fn is_empty(&self) -> bool {
        self.kinds.is_empty() && self.names.is_empty() && self.nested.is_empty()
    }
}

pub(super) enum Task<'t, 'a> {
    /// Reads the value for its reader.
    Keep,
    Try,
    /// Collects the maps.
    Survey,
    /// Collects the parameters that are not given as their text.
    ListRespelled,
    /// Puts a probe in place of each value with this fingerprint, or else of each scalar.
    Suspect {
        fingerprint: Option<u64>,
        cleared: &'t [Place],
    },
    /// Puts a probe that no type takes in one place.
    Spoil(Place),
    /// Leaves out the entries in these exact places.
    Omit(&'t HashSet<u64>),
    /// Adds entries that hold probes to one map.
    Offer {
        map: &'t Site<'a>,
        entries: &'t [Entry<'a>],
        with_bytes: bool,
    },
}

/// A value that a reading has come upon.
#[derive(Clone)]
pub(super) struct Site<'a> {
    pub place: Place,
    pub node: Node<'a>,
    /// The containers around it, from the innermost.
    pub trail: Vec<Step>,
    /// Of a map that was surveyed.
    pub entries: Vec<Entry<'a>>,
}

#[derive(Clone)]
pub(super) struct Step {
    pub container: Place,
    /// An index, for a list.
    pub key: Result<String, usize>,
}

/// A probe under each name, with the name's index as its number.
pub(super) fn probes<'a>(names: &[String]) -> Vec<Entry<'a>> {
    let probe = |(name, number): (&String, u32)| Entry {
        key: name.clone().into(),
        node: Value::Probe(number).into(),
    };
    names.iter().zip(0..).map(probe).collect()
}
