//! The runtime of lambda-cache. Depend on `lambda-cache`, which re-exports what is public.
//!
//! Each layer imports only from those below it, and this file wires them together.
//!
//! ```text
//! lambda               the function as a process
//! offline              the test kit and local mode
//! memo, persistent     a function's own results and state
//! aws                  the services
//! engine               loading, expiry and stacking
//! decode               bytes to the reader's type
//! ```

#![cfg_attr(docsrs, feature(doc_cfg))]
#![cfg_attr(
    not(all(
        feature = "ssm",
        feature = "secrets",
        feature = "s3",
        feature = "appconfig",
        feature = "dynamodb",
        feature = "memo",
        feature = "testing"
    )),
    allow(
        dead_code,
        unused_imports,
        reason = "a layer does not know which features above it use it; a full build checks it"
    )
)]

#[cfg(feature = "aws")]
mod aws;
mod decode;
mod engine;
mod lambda;
#[cfg(feature = "memo")]
pub mod memo;
mod notice;
#[cfg(feature = "aws")]
mod offline;
#[cfg(feature = "dynamodb")]
pub mod persistent;

pub use bytes::Bytes;
pub use secrecy::{ExposeSecret, SecretString};

#[cfg(feature = "appconfig")]
pub use self::aws::appconfig;
#[cfg(feature = "dynamodb")]
pub use self::aws::dynamodb;
#[cfg(feature = "s3")]
pub use self::aws::s3::{self, S3File};
#[cfg(feature = "secrets")]
pub use self::aws::secrets;
#[cfg(feature = "ssm")]
pub use self::aws::ssm;
#[cfg(feature = "aws")]
pub use self::aws::{aws_config, configure};
pub use self::decode::Format;
pub use self::engine::{Cached, Decode, Error, ErrorKind, Get};
pub use self::lambda::public::*;
#[cfg(feature = "testing")]
pub use self::offline::testing;
#[cfg(feature = "dynamodb")]
pub use self::persistent::PersistentMap;

/// A resource for each key: a connection for each tenant, or a client for each region.
pub mod resource {
    pub use crate::engine::get::resource::get;
}

/// Sources of your own, with the promises of the built-in ones.
///
/// Implement [`Source`](source::Source) for a type that names one value, and read it with
/// [`get`](source::get).
pub mod source {
    pub use crate::engine::get::get;
    #[doc(hidden)]
    pub use crate::engine::source::{Access, Properties};
    pub use crate::engine::source::{Load, Loaded, Source};
}

/// The host of the process's own cache. It is the one name that a layer takes from this file.
fn process_host() -> Box<dyn engine::cache::Host> {
    Box::<lambda::Process>::default()
}

/// For generated code and the extension. No part of this is public, and any of it may change.
#[doc(hidden)]
pub mod __private {
    pub use bytes::Bytes;
    pub use futures_util::future::BoxFuture;
    pub use inventory;

    #[cfg(feature = "aws")]
    pub use crate::aws::{InAws, set_max_connections};
    pub use crate::engine::private::*;
    pub use crate::lambda::private::*;
    #[cfg(feature = "memo")]
    pub use crate::memo::private::*;
    #[cfg(all(feature = "memo", feature = "testing"))]
    pub use crate::offline::testing::store::open_own_stores;
}
