//! Answers the SDK's requests from the file as it is at that moment.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Once};

use aws_config::{Region, SdkConfig};
use aws_smithy_runtime_api::client::http::{HttpConnector, HttpConnectorFuture};
use aws_smithy_runtime_api::client::orchestrator::HttpRequest;
use aws_smithy_runtime_api::client::result::ConnectorError;
use parking_lot::Mutex;

use super::disk::Disk;
use super::{VARIABLE, document};
use crate::engine::Error;
use crate::engine::cache::Cache;
use crate::notice;
use crate::offline::in_process::{InProcess, sdk_config_through};
use crate::offline::supply::{self, Supplier};

const REFUSAL: &str = "This client was made from lambda_cache::aws_config() in local mode, which \
    answers only reads of the values in its file. For other calls, unset LAMBDA_CACHE_LOCAL, or \
    make the client from a configuration of your own, such as aws_config::load_from_env().";

pub(super) fn sdk_config(cache: &Arc<Cache>, path: &Path) -> SdkConfig {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    announce(&path);
    Supplier::appoint(cache, Some(Supplier::File(path.clone())));
    let standin = supply::standin(cache, refusal);
    standin.set_counts_only(true);
    let config = sdk_config_through(FromFile {
        path,
        aws: InProcess(standin),
        state: Mutex::default(),
    });
    // An ARN in the function's own region is read with that region's client.
    match crate::aws::own_region(cache) {
        Some(region) => config.into_builder().region(Region::new(region)).build(),
        None => config,
    }
}

/// On standard error, which no log filter can silence.
fn announce(path: &Path) {
    static ANNOUNCED: Once = Once::new();
    ANNOUNCED.call_once(|| {
        notice::print(format_args!(
            "WARNING: LOCAL MODE is on. Values come from {path:?}, and not from AWS. Unset \
             {VARIABLE} to turn it off."
        ));
    });
}

/// Also on standard error, since the SDK's error displays as no more than "service error".
fn refusal() -> &'static str {
    notice::print(format_args!("a call was refused. {REFUSAL}"));
    REFUSAL
}

struct FromFile {
    path: PathBuf,
    aws: InProcess,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    disk: Disk,
    served: document::Values,
}

impl FromFile {
    /// Brings the stand-in up to date. A value that has not changed keeps its version.
    fn catch_up(&self) -> Result<(), Error> {
        let State { disk, served } = &mut *self.state.lock();
        let wanted = document::read(&self.path, disk)?;
        let before = served.len();
        served.retain(|slot, _| {
            let stays = wanted.contains_key(slot);
            if !stays {
                slot.empty(&self.aws.0);
            }
            stays
        });
        // Emptying a name empties it in every region, so its ARNs must be filled again.
        let has_emptied = served.len() < before;
        for (slot, content) in &wanted {
            if served.get(slot) != Some(content) || has_emptied && slot.is_regional() {
                slot.fill(&self.aws.0, content);
            }
        }
        *served = wanted;
        Ok(())
    }
}

impl HttpConnector for FromFile {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        match self.catch_up() {
            Ok(()) => self.aws.call(request),
            Err(mistake) => HttpConnectorFuture::ready(Err(ConnectorError::user(mistake.into()))),
        }
    }
}

impl fmt::Debug for FromFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("FromFile").field(&self.path).finish()
    }
}
