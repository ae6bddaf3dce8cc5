//! Log lines that are worth seeing in a function that installs no subscriber, as many do not.

use std::fmt::{Arguments, Display};
use std::io::Write;

use tracing::subscriber::NoSubscriber;

/// `notice!(warn, "what happened", field = detail)`: an event, or else a line on standard error.
macro_rules! notice {
    ($level:ident, $message:literal, $field:ident = $detail:expr) => {{
        let detail = &$detail;
        if !$crate::notice::print_if_unheard($message, detail) {
            tracing::$level!(target: "lambda_cache", $field = %detail, $message);
        }
    }};
}

pub(crate) use notice;

pub(crate) fn print_if_unheard(message: &str, detail: &dyn Display) -> bool {
    let is_unheard = tracing::dispatcher::get_default(|dispatch| dispatch.is::<NoSubscriber>());
    if is_unheard {
        print(format_args!("{message}: {detail}"));
    }
    is_unheard
}

/// A line on standard error. Unlike `eprintln!`, it does not panic when nobody reads that any more.
pub(crate) fn print(text: Arguments<'_>) {
    let line = format!("lambda-cache: {text}\n");
    let _closed = std::io::stderr().write_all(line.as_bytes());
}
