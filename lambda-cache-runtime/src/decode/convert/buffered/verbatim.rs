//! The short way into serde's buffer, for a scalar that needs no conversion.

use std::borrow::Cow;

use serde::de::{Deserializer, Visitor};
use serde::forward_to_deserialize_any;

use crate::decode::convert::scalar;
use crate::decode::error::Error;
use crate::decode::node::{Node, Value};
use crate::decode::plain::Scalar;

/// A scalar, with its text in case it is that.
pub(in crate::decode) struct Verbatim<'a>(Scalar, &'a str);

impl<'a> Verbatim<'a> {
    #[inline(always)]
    pub fn of(node: &Node<'a>) -> Option<Self> {
        match node.value {
            Value::Text(Cow::Borrowed(text)) => Some(Self(Scalar::Text, text)),
            Value::Plain(Cow::Borrowed(text)) => Some(Self(scalar::untyped(node), text)),
            Value::Number(ref number) => {
                let scalar = number.unsigned().map(Scalar::Unsigned);
                Some(Self(
                    scalar.unwrap_or_else(|| scalar::untyped(node)),
                    number.text,
                ))
            }
            _ => None,
        }
    }
}

impl<'a> Deserializer<'a> for Verbatim<'a> {
    type Error = Error;

    #[inline]
    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.0 {
            Scalar::Null => visitor.visit_unit(),
            Scalar::Bool(value) => visitor.visit_bool(value),
            Scalar::Unsigned(value) => visitor.visit_u64(value),
            Scalar::Signed(value) => visitor.visit_i64(value),
            Scalar::Float(value) => visitor.visit_f64(value),
            Scalar::Text => visitor.visit_borrowed_str(self.1),
        }
    }

    forward_to_deserialize_any! {
        <W: Visitor<'a>>
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}
