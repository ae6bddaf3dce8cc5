//! The functions that race, and what each of them trusts.

use std::fs;
use std::path::Path;
use std::process::Command;

use lambda_cache_harness::{command, tools};
use lambda_cache_standin::Server;
use serde_json::Value;

use crate::builds::{DEFAULT_FEATURES, NO_SDK, SDK, functions_dir};
use crate::stored;

const EMPTY: &str = "empty handler";
pub const LIMIT: &str = "the limit: no SDK, one root";
pub const TUNED_SDK: &str = "the SDK by hand, tuned";
pub const DEFAULT_SDK: &str = "the SDK by hand, default set-up";
pub const OURS: &str = "lambda-cache";

const SYSTEM_BUNDLES: [&str; 3] = [
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/tls/certs/ca-bundle.crt",
    "/etc/ssl/cert.pem",
];

pub struct Contender {
    pub name: &'static str,
    pub command: Command,
    /// What it must answer for its start to count.
    pub reply: Value,
}

/// Builds or installs them all. Their files go to `folder`.
pub fn all(aws: &Server, folder: &Path) -> Vec<Contender> {
    let (one_root, system_roots) = (folder.join("one.pem"), folder.join("system.pem"));
    let authority = aws.ca_pem().expect("the stand-in is behind TLS");
    let bundle = (SYSTEM_BUNDLES.iter())
        .find_map(|path| fs::read_to_string(path).ok())
        .unwrap_or_else(|| panic!("the system has none of {SYSTEM_BUNDLES:?}"));
    let count = bundle.matches("BEGIN CERTIFICATE").count();
    println!("The system's bundle holds {count} roots.");
    fs::write(&one_root, authority).unwrap();
    fs::write(&system_roots, format!("{bundle}\n{authority}")).unwrap();

    let contender = |name, mut command: Command, roots: &Path| {
        command.envs(aws.env()).env("HOME", folder);
        // The first is for the Rust SDK, the second for boto3.
        command.envs([("SSL_CERT_FILE", roots), ("AWS_CA_BUNDLE", roots)]);
        let reply = if name == EMPTY {
            Value::Null
        } else {
            stored::reply()
        };
        Contender {
            name,
            command,
            reply,
        }
    };
    let sdk = |name| command(SDK.program(name));
    let ring = |name| command(DEFAULT_FEATURES.program(name));
    vec![
        contender(EMPTY, sdk("empty"), &system_roots),
        contender(LIMIT, command(NO_SDK.program("limit")), &one_root),
        contender(
            "the SDK by hand, on our connector",
            ring("connector_by_hand"),
            &system_roots,
        ),
        contender(OURS, ring("all_sources"), &system_roots),
        contender(TUNED_SDK, ring("ring_by_hand"), &one_root),
        contender(DEFAULT_SDK, sdk("concurrent"), &system_roots),
        contender(
            "the SDK by hand, one by one",
            sdk("one_by_one"),
            &system_roots,
        ),
        contender("Powertools for Python", powertools(folder), &system_roots),
    ]
}

fn powertools(folder: &Path) -> Command {
    // A copy, so that Python's byte code lands outside the repository.
    let source = functions_dir().join("python/powertools.py");
    fs::copy(source, folder.join("powertools.py")).unwrap();
    let packages = [
        "aws-lambda-powertools==3.37.0",
        "awslambdaric==4.2.2",
        "boto3==1.44.5",
    ];
    let mut python = tools::pypi(&packages).command("python");
    python.current_dir(folder);
    python.args(["-m", "awslambdaric", "powertools.handler"]);
    python
}
