//! From a reader's values to its view of them.

use std::sync::Arc;

use bytes::Bytes;

use super::Reader;
use super::decoder::explain;
use super::provenance::edition_of;
use crate::decode::{Failure, Input, Payload, Shape};
use crate::engine::cell::{Demand, Registry, Selected};
use crate::engine::error::{Error, ErrorKind};
use crate::engine::source::{Content, Object, Value};

/// The reader's view of `values`, which hold one value for each of its cells.
pub(super) fn select(
    reader: &Reader,
    values: Vec<Arc<Value>>,
    demand: &Demand,
) -> Result<Selected, Error> {
    if let (None, Content::Absent(error)) = (&reader.members, values[0].content()) {
        return match reader.optional {
            true => Ok(Selected::of(None, values)),
            false => Err(error.clone()),
        };
    }
    let Some(type_id) = reader.decoder.id() else {
        return undecoded(reader.decoder.take(&values[0]), values);
    };
    if reader.optional && values.iter().all(|value| is_empty(value)) {
        return Ok(Selected::of(None, values));
    }

    let max_bytes = reader.cache.limits()?.object_bytes;
    let edition = edition_of(&values);
    // Held while decoding, so that concurrent readers decode once.
    let mut views = reader.cells[0].views.lock();
    let listed = &reader.cells[..reader.members.as_ref().map_or(0, Vec::len)];
    let members = listed.iter().map(|cell| cell.id());
    let view = views.find(type_id, &reader.selection, members);
    let (decoded, is_new) = match (&view.good, &view.bad) {
        (Some(good), _) if edition_of(&good.values) == edition => (Ok(good.object.clone()), false),
        (_, Some((bad, failure))) if *bad == edition => (Err(failure.clone()), false),
        _ => {
            let decode =
                |input: Input<'_>| reader.decoder.decode(input, &reader.selection, max_bytes);
            (with_input(reader, &values, decode).map(Some), true)
        }
    };
    let failure = match decoded {
        Ok(object) => {
            let selected = Selected::of(object, values);
            view.remember(&selected);
            if is_new {
                let earlier_bytes = views.earlier_bytes(&selected.values[0]);
                drop(views);
                if !selected.values[0].is_absent() && is_empty(&selected.values[0]) {
                    (reader.cache.host).after_empty_path(&reader.cells[0].identity);
                }
                Registry::of(&reader.cache).weigh(&reader.cache, &reader.cells[0], earlier_bytes);
            }
            return Ok(selected);
        }
        Err(failure) => failure,
    };
    view.bad = Some((edition, failure.clone()));
    let is_absence = matches!(failure, Failure::NoSuchField(_));
    let is_deletion = is_absence || matches!(failure, Failure::MissingMember(_));
    let _ended = is_deletion.then(|| view.note_deletion(&values));
    let earlier = view.good.clone();
    drop(views);

    if reader.optional && (is_absence || matches!(failure, Failure::Blank(_))) {
        return Ok(Selected::of(None, values));
    }
    let is_tolerated = |earlier: &Selected| {
        let mut members = reader.cells.iter().zip(&earlier.values);
        members.all(|(cell, value)| cell.tolerates(demand, value, reader.cache.now()))
    };
    match earlier.filter(is_tolerated) {
        Some(earlier) => Ok(Selected {
            is_fallback: true,
            ..earlier
        }),
        None if is_deletion => Err(blame(failure, reader, &values).revoking()),
        None => Err(blame(failure, reader, &values)),
    }
}

fn undecoded(object: Option<Object>, values: Vec<Arc<Value>>) -> Result<Selected, Error> {
    let mismatch = "only an S3 object can be read as a file; take `&[u8]` for the bytes";
    let object = object.ok_or_else(|| Error::new(ErrorKind::Decode, mismatch))?;
    Ok(Selected::of(Some(object), values))
}

fn is_empty(value: &Value) -> bool {
    value.is_absent() || matches!(value.content(), Content::Members(members) if members.is_empty())
}

fn with_input(
    reader: &Reader,
    values: &[Arc<Value>],
    decode: impl FnOnce(Input<'_>) -> Result<Object, Failure>,
) -> Result<Object, Failure> {
    if let Some(names) = &reader.members {
        let payload = |value: &Arc<Value>| match value.content() {
            Content::One(payload) => payload.clone(),
            _ => Payload {
                bytes: Bytes::new(),
                shape: Shape::Missing,
            },
        };
        let members: Vec<_> = names
            .iter()
            .cloned()
            .zip(values.iter().map(payload))
            .collect();
        return decode(Input::Members(&members));
    }
    match values[0].content() {
        Content::One(payload) => decode(Input::One(payload)),
        Content::Members(members) => decode(Input::Members(members)),
        _ => Err(Failure::Invalid("there is nothing to decode".into())),
    }
}

/// A list that lacks a member is best explained by the member's own error.
fn blame(failure: Failure, reader: &Reader, values: &[Arc<Value>]) -> Error {
    let lacks = matches!(failure, Failure::MissingMember(_) | Failure::NoSuchField(_));
    let members = reader.cells.iter().zip(values);
    let absent = members.filter(|(_, value)| value.is_absent());
    let missing: Vec<String> = absent.map(|(cell, _)| cell.key().to_string()).collect();
    if !lacks || missing.is_empty() {
        return explain(failure);
    }
    let message = format!(
        "not found: {}; create what is missing, or read it into an `Option` field of a struct",
        missing.join(", ")
    );
    Error::new(ErrorKind::NotFound, message)
}
