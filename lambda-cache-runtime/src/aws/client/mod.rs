//! What all AWS sources share: one configuration, one connection pool, and one reading of errors.

mod clients;
mod config;
mod connector;
mod errors;
mod headers;
mod heap;
mod http;
mod role;
mod route;
mod unlogged;

pub(crate) use self::clients::client;
pub use self::config::{aws_config, configure};
pub(crate) use self::config::{impose, own_region};
pub(crate) use self::errors::{after_denial, broken_reply, classify, denies_action};
pub(crate) use self::http::offline_config;
pub use self::http::set_max_connections;
pub(super) use self::role::{OpenSession, Role, open_session};
pub(crate) use self::route::Route;
pub(crate) use self::unlogged::unlogged;
