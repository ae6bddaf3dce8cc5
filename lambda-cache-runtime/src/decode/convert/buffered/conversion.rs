//! Converts a value before serde buffers it, since the buffer converts nothing.

use std::rc::Rc;

use serde::de::Unexpected;

use crate::decode::children::structured;
use crate::decode::complaints::{self, Kind};
use crate::decode::convert::{duration, scalar};
use crate::decode::error::Error;
use crate::decode::node::{Node, Value, Want};
use crate::decode::parse::text;
use crate::decode::plain::Scalar;

/// The value of a tagged enum, which serde also takes as a list.
pub(super) fn tagged<'a>(node: &Node<'a>) -> Result<Node<'a>, Error> {
    match node.open(Want::Any) {
        Ok(list) if list.is_list() && !matches!(node.value, Value::Group(_)) => Ok(list),
        _ => structured(node, Want::Struct(&[])),
    }
}

/// A node that a buffer takes for what `node` would be to a type of this kind.
pub(super) fn converted<'a>(node: &Node<'a>, kind: Kind) -> Result<Node<'a>, Error> {
    let plain = |text: String| Ok(node.with(Value::Plain(text.into())));
    let string = |want| node.open(want)?.into_text();
    let is_unset = matches!(&node.value, Value::Plain(text) if text.is_empty());
    let exact = match kind {
        Kind::String => return Ok(node.with(Value::Text(string(Want::String)?))),
        // YAML's `hosts:` with nothing below it.
        Kind::List if is_unset => return Ok(node.with(Value::List(Rc::default()))),
        Kind::Map | Kind::Struct if is_unset => return Ok(node.with(Value::Map(Rc::default()))),
        Kind::List => return structured(node, Want::List),
        _ if node.is_blank() => return Ok(Node::NULL),
        Kind::Parsed => return Ok(node.with(Value::Text(string(Want::String)?))),
        Kind::Map | Kind::Struct => return structured(node, kind.want()),
        Kind::Any => return node.open(Want::Json),
        Kind::Duration => match duration::as_map(node)? {
            Some(map) => return Ok(map),
            None => return structured(node, kind.want()),
        },
        Kind::Enum if structured(node, Want::Map).is_ok() => return structured(node, Want::Map),
        Kind::Bare | Kind::Enum | Kind::Bool | Kind::Integer | Kind::Float => string(Want::Scalar)?,
    };
    let bare = node.with(Value::Text(text::bare(&exact).to_owned().into()));
    let number = if matches!(node.value, Value::Cell { .. }) {
        node
    } else {
        &bare
    };
    match kind {
        Kind::Bool => plain(scalar::boolean(&bare)?.to_string()),
        Kind::Integer => plain(scalar::integer::<i128>(number)?.to_string()),
        Kind::Float => plain(format!("{:e}", scalar::long_float(number)?).replace("inf", ".inf")),
        _ => Ok(bare),
    }
}

pub(super) fn fingerprint_of(node: &Node<'_>) -> u64 {
    let text;
    complaints::fingerprint(match scalar::untyped(node) {
        _ if node.is_list() => Unexpected::Seq,
        _ if node.is_map() => Unexpected::Map,
        Scalar::Null => Unexpected::Unit,
        Scalar::Bool(value) => Unexpected::Bool(value),
        Scalar::Unsigned(value) => Unexpected::Unsigned(value),
        Scalar::Signed(value) => Unexpected::Signed(value),
        Scalar::Float(value) => Unexpected::Float(value),
        Scalar::Text => {
            text = node.clone().into_text().unwrap_or_default();
            Unexpected::Str(&text)
        }
    })
}

/// Whether a string would take `given` without complaint, though it is not the stored text.
pub(super) fn is_respelled(node: &Node<'_>, given: &Node<'_>) -> bool {
    let exact = || node.open(Want::String).ok()?.string();
    node.stored().is_some()
        && (given.is_null() || given.string().is_some_and(|text| Some(text) != exact()))
}
