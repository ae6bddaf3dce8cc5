//! Log lines that go to standard error when there is no subscriber.

use std::time::{SystemTime, UNIX_EPOCH};

use lambda_cache::{memo_cache, ssm_cache};
use lambda_cache_harness::{Process, role};

use crate::support::*;

const MESSAGES: [&str; 3] = [
    "a path holds no parameter",
    "metrics are off",
    "a result is not kept",
];

async fn cause_notices() {
    #[ssm_cache(path = "/nothing")]
    async fn count(nothing: std::collections::BTreeMap<String, u8>) -> Result<usize, Error> {
        Ok(nothing.len())
    }
    fn long_ago(_: &u8) -> SystemTime {
        UNIX_EPOCH
    }
    #[memo_cache(expires = long_ago)]
    fn token() -> u8 {
        7
    }
    let scope = Scope::new();
    scope.env("LAMBDA_CACHE_METRICS_NAMESPACE", "AWS/Lambda");
    assert_eq!(count().await.unwrap(), 0);
    assert_eq!(token(), 7);
}

/// The lines of a child's output that hold each message.
fn counts(output: &str) -> [usize; 3] {
    MESSAGES.map(|message| output.matches(message).count())
}

#[tokio::test]
async fn with_no_subscriber_each_is_printed_once() {
    if role::is("function") {
        return cause_notices().await;
    }
    let function = Process::spawn(&mut role::command("function"));
    assert!(function.wait().success());
    assert_eq!(counts(&function.stderr()), [1; 3]);
}

#[tokio::test]
async fn a_subscriber_gets_each_in_place_of_standard_error() {
    if role::is("function") {
        tracing_subscriber::fmt().init();
        return cause_notices().await;
    }
    let function = Process::spawn(&mut role::command("function"));
    assert!(function.wait().success());
    assert_eq!(counts(&function.stdout()), [1; 3]);
    assert_eq!(function.stderr(), "");
}

#[tokio::test]
async fn a_closed_standard_error_fails_no_call() {
    if role::is("function") {
        return cause_notices().await;
    }
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = role::command("function").stderr(writer).output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(said.contains(" 1 passed"), "{said}");
}
