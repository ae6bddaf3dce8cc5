//! What a load brings, and what a cell keeps of it.

use std::any::Any;
use std::collections::HashSet;
use std::fmt;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime};

use bytes::Bytes;

use super::expiry::{Expiry, already_expired};
use crate::decode::{Payload, Shape};
use crate::engine::cache::Cache;
use crate::engine::clock::{Moment, Stamp};
use crate::engine::error::{Error, ErrorKind};

/// A decoded value, a file or a resource, of a type that its reader knows.
pub(crate) type Object = Arc<dyn Any + Send + Sync>;

pub(crate) enum Content {
    One(Payload),
    /// Values by the name below a path.
    Members(Vec<(String, Payload)>),
    File(Object),
    /// What an `init` built, with what it was built from.
    Resource(Object),
    /// The source has no such value, as the error says.
    Absent(Error),
}

impl Content {
    /// The stored bytes that it keeps in memory.
    pub(crate) fn size(&self) -> usize {
        match self {
            Self::One(payload) => payload.bytes.len(),
            Self::Members(members) => {
                let size = |(name, payload): &(String, Payload)| name.len() + payload.bytes.len();
                members.iter().map(size).sum()
            }
            Self::File(_) | Self::Resource(_) | Self::Absent(_) => 0,
        }
    }

    pub(crate) fn file(&self) -> Option<&Object> {
        match self {
            Self::File(object) => Some(object),
            _ => None,
        }
    }

    /// Whether something that `earlier` had is gone.
    fn deletes_from(&self, earlier: &Self) -> bool {
        match (self, earlier) {
            (_, Self::Absent(_)) => false,
            (Self::Absent(_), _) => true,
            (Self::Members(ours), Self::Members(theirs)) => {
                let names: HashSet<&String> = ours.iter().map(|(name, _)| name).collect();
                theirs.iter().any(|(name, _)| !names.contains(name))
            }
            _ => false,
        }
    }

    fn equals(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::One(ours), Self::One(theirs)) => ours == theirs,
            (Self::Members(ours), Self::Members(theirs)) => ours == theirs,
            (Self::File(ours), Self::File(theirs)) => Arc::ptr_eq(ours, theirs),
            (Self::Absent(_), Self::Absent(_)) => true,
            _ => false,
        }
    }
}

/// What a source says about a value.
#[derive(Clone, Default)]
pub(crate) struct Labels {
    pub version: Option<String>,
    /// Identifies the content where the version does not: an ETag.
    pub tag: Option<String>,
    pub metadata: Metadata,
}

/// The rest of a service's reply, under the service's own names. It is kept as JSON text, since a
/// tree takes far more memory and few read it.
#[derive(Clone, Default)]
pub(crate) struct Metadata(Arc<str>);

impl Metadata {
    pub(crate) fn of(members: serde_json::Value) -> Self {
        Self(members.to_string().into())
    }

    /// `null` where the source gave none.
    pub(crate) fn parse(&self) -> serde_json::Value {
        serde_json::from_str(&self.0).unwrap_or_default()
    }
}

/// The result of a [`Source`](crate::source::Source)'s load.
pub struct Loaded {
    /// `None` when it is as before.
    pub(crate) content: Option<Content>,
    pub(crate) labels: Labels,
    /// How soon the source may be asked again, whatever readers want.
    pub(crate) min_interval: Duration,
    /// Whether it withdraws something that the last value had, so that no earlier value may be
    /// served in its place.
    pub(crate) revokes_earlier: bool,
    pub(crate) end: Option<SystemTime>,
}

impl Loaded {
    /// Text, which decodes as a parameter's does.
    pub fn text(text: impl Into<String>) -> Self {
        Self::payload(text.into(), Shape::Text)
    }

    /// Bytes, which decode as a binary secret's do.
    pub fn bytes(bytes: impl Into<Bytes>) -> Self {
        Self::payload(bytes, Shape::Binary)
    }

    /// The value of [`Load::previous_version`](crate::source::Load::previous_version) is current.
    pub fn unchanged() -> Self {
        Self {
            content: None,
            labels: Labels::default(),
            min_interval: Duration::ZERO,
            revokes_earlier: false,
            end: None,
        }
    }

    /// Sets what [`Cached::version`](crate::Cached::version) gives.
    #[must_use]
    pub fn with_version(mut self, version: impl Into<String>) -> Self {
        self.labels.version = Some(version.into());
        self
    }

    /// Says when the value ends, as a lease or a token does. It is renewed ahead of that, and is
    /// not served in the last tenth of its life, or the last minute if that is less.
    ///
    /// Without this, [`unchanged`](Self::unchanged) keeps the earlier end.
    #[must_use]
    pub fn expires_at(mut self, end: SystemTime) -> Self {
        self.end = Some(end);
        self
    }

    pub(crate) fn is_unchanged(&self) -> bool {
        self.content.is_none()
    }

    pub(crate) fn payload(bytes: impl Into<Bytes>, shape: Shape) -> Self {
        let bytes = bytes.into();
        Self::of(Content::One(Payload { bytes, shape }))
    }

    pub(crate) fn of(content: Content) -> Self {
        Self {
            content: Some(content),
            ..Self::unchanged()
        }
    }
}

impl fmt::Debug for Loaded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loaded")
            .field("version", &self.labels.version)
            .finish_non_exhaustive()
    }
}

/// Content that successive loads share for as long as it does not change.
pub(crate) struct Edition {
    /// Greater than that of every earlier edition.
    pub id: u64,
    pub content: Content,
    /// A hash of the content, once one has been asked for.
    pub digest: OnceLock<Box<[u8]>>,
}

/// One reply.
pub(crate) struct Value {
    pub edition: Arc<Edition>,
    pub labels: Labels,
    pub sent: Stamp,
    pub arrived: Stamp,
    pub min_interval: Duration,
    /// Whether it deletes something that the value before it had.
    pub revokes_earlier: bool,
    /// When it was found to need a successor, whatever its age. From then on it is stale.
    pub outdated_at: OnceLock<Stamp>,
    pub expiry: OnceLock<Expiry>,
    /// What readers of the reply as a whole share.
    pub undecoded: OnceLock<Object>,
}

impl Value {
    pub(crate) fn new(
        cache: &Cache,
        loaded: Loaded,
        previous: Option<&Self>,
        sent: Stamp,
    ) -> Result<Self, Error> {
        let last = previous.and_then(|previous| previous.expiry.get());
        let kept = last.filter(|_| loaded.is_unchanged());
        let end = loaded.end.or(kept.map(|kept| kept.stated));
        let expiry = end.map(|end| Expiry::of_new(cache, end, last));
        let arrived = cache.stamp();
        if expiry.is_some_and(|expiry| expiry.has_passed(arrived.at)) {
            return Err(already_expired());
        }
        let (edition, labels) = match (loaded.content, previous) {
            (None, None) => {
                let nothing = "the source answered \"unchanged\" when no value was cached";
                return Err(Error::new(ErrorKind::Other, nothing));
            }
            (None, Some(previous)) => (Arc::clone(&previous.edition), previous.labels.clone()),
            (Some(content), Some(previous)) if content.equals(previous.content()) => {
                (Arc::clone(&previous.edition), loaded.labels)
            }
            (Some(content), _) => {
                let edition = Edition {
                    id: arrived.order,
                    content,
                    digest: OnceLock::new(),
                };
                (Arc::new(edition), loaded.labels)
            }
        };
        let deletes = |previous: &Self| edition.content.deletes_from(previous.content());
        Ok(Self {
            revokes_earlier: loaded.revokes_earlier || previous.is_some_and(deletes),
            outdated_at: OnceLock::new(),
            expiry: expiry.map(OnceLock::from).unwrap_or_default(),
            edition,
            labels,
            sent,
            arrived,
            min_interval: loaded.min_interval,
            undecoded: OnceLock::new(),
        })
    }

    pub(crate) fn content(&self) -> &Content {
        &self.edition.content
    }

    pub(crate) fn is_absent(&self) -> bool {
        matches!(self.content(), Content::Absent(_))
    }

    /// Whether the source may not be asked again yet.
    pub(crate) fn is_resting(&self, now: Stamp) -> bool {
        now.since(self.arrived) < self.min_interval
    }

    pub(crate) fn is_expired(&self, now: Moment) -> bool {
        (self.expiry.get()).is_some_and(|expiry| expiry.has_passed(now))
    }

    /// When it is `age` old or due for renewal, and the source may be asked again.
    pub(crate) fn reaches(&self, age: Duration) -> Moment {
        let renewal = (self.expiry.get()).map_or(Moment::NEVER, |expiry| expiry.renew_at);
        let aged = self.sent.at.plus(age).min(renewal);
        if self.min_interval.is_zero() {
            return aged;
        }
        aged.max(self.arrived.at.plus(self.min_interval))
    }
}
