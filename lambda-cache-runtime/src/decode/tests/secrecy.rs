//! No failure quotes the value, and each still says where and what.

use std::collections::BTreeMap;

use serde::de::{Error, Unexpected};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::*;

/// A type whose own errors quote the value in one of the ways that serde allows.
struct Talkative<const WAY: u8>;

impl<'de, const WAY: u8> Deserialize<'de> for Talkative<WAY> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        Err(match WAY {
            0 => Error::custom(format!("bad {text}")),
            1 => Error::invalid_value(Unexpected::Other(&text), &text.as_str()),
            2 => Error::invalid_type(Unexpected::Str(&text), &text.as_str()),
            _ => Error::invalid_length(text.len(), &text.as_str()),
        })
    }
}

#[derive(Deserialize)]
enum Choice {
    Only,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Strict {
    _known: Option<Choice>,
}

#[derive(Deserialize)]
struct Flattened {
    #[serde(flatten)]
    _rest: BTreeMap<String, Choice>,
}

#[derive(Deserialize)]
#[serde(tag = "kind")]
enum Tagged {
    Rule {
        #[serde(flatten)]
        _rest: BTreeMap<String, BTreeMap<String, u128>>,
    },
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Untagged {
    Map { _known: BTreeMap<String, bool> },
    Strict { _all: Vec<Strict> },
}

fn failures(case: &Case) -> Vec<Failure> {
    let attempts = [
        case.try_get::<u8>().err(),
        case.try_get::<f32>().err(),
        case.try_get::<bool>().err(),
        case.try_get::<char>().err(),
        case.try_get::<Value>().err(),
        case.try_get::<Choice>().err(),
        case.try_get::<Strict>().err(),
        case.try_get::<Flattened>().err(),
        case.try_get::<Tagged>().err(),
        case.try_get::<Untagged>().err(),
        case.try_get::<Vec<Flattened>>().err(),
        case.try_get::<Vec<Strict>>().err(),
        case.try_get::<BTreeMap<String, Strict>>().err(),
        case.try_get::<Vec<u16>>().err(),
        case.try_get::<BTreeMap<u8, u8>>().err(),
        case.try_get::<BTreeMap<String, Vec<Strict>>>().err(),
        case.try_get::<Talkative<0>>().err(),
        case.try_get::<Talkative<1>>().err(),
        case.try_get::<Talkative<2>>().err(),
        case.try_get::<Talkative<3>>().err(),
    ];
    attempts.into_iter().flatten().collect()
}

#[test]
fn no_failure_quotes_the_value() {
    // `#` stands for the secret, which has a character and digits that no message has of its own.
    let templates = [
        "#",
        "\"#\"",
        "[#]",
        "[\"#\"]",
        "{\"#\": \"#\"}",
        "{\"#\": [{\"#\": 1}]}",
        "{\"_known\": \"#\"}",
        "{\"#\" #",
        "\"\\#\"",
        "#: #",
        "#: 1\n#: 2",
        "a: *#",
        "a: !# b",
        "a: @#",
        "%# #\n",
        "a: |#",
        "a: '#",
        "# = #",
        "'#' = '#'\n'#' = 1",
        "'#' = 1\n'#'.a = 2",
        "['#'",
        "a = #-01-01",
        "a = 0x#",
        "#,#\n#,\"#",
        "#;#\n#;#;#\n",
        "{\"kind\": \"Rule\", \"#\": {\"#\": \"#\"}}",
        "{\"#.#\": \"#\", \"#:#\": \"#\"}",
    ];
    let formats = [
        Format::Text,
        Format::Json,
        Format::Yaml,
        Format::Toml,
        Format::Base64,
        Format::Csv,
        Format::JsonLines,
        Format::Env,
    ];
    for template in templates {
        for secret in ["\u{416}97531", "97531", "Q97531"] {
            let stored = template.replace('#', secret);
            for case in [text(&stored), members(&[("name", &stored)])] {
                let formatted = formats.map(|format| case.format(format));
                for case in formatted.iter().chain([&case, &case.field("a")]) {
                    let said = format!("{:?}", failures(case));
                    assert!(said.len() > 2, "nothing failed for {stored}");
                    assert!(
                        !said.contains(['\u{416}', 'Q']) && !said.contains("975"),
                        "{said}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_failure_gives_the_type_the_path_and_the_position() {
    #[derive(Deserialize)]
    struct Config {
        #[serde(rename = "tenants")]
        _tenants: BTreeMap<String, Vec<Tenant>>,
    }
    #[derive(Deserialize)]
    struct Tenant {
        #[serde(rename = "port")]
        _port: u16,
    }
    text("{\"tenants\": {\"acme\": [\n  {\"port\": 70000}]}}").refuses::<Config>(
        "expected `u16`, found a number out of range at `tenants.*[0].port` (line 2, column 12); \
         correct the value, or change the type",
    );
}

#[test]
fn readings_hold_whatever_a_reader_could_get() {
    let stored = r#"{"a": "q\"1", "b": "{\"c\": [1.10]}", "d": "x1, y2", "e": "aHVudGVyMg=="}"#;
    let found = crate::decode::readings(&payload(stored, Shape::Text));
    for reading in [stored, "q\"1", "1.10", "y2", "hunter2"] {
        assert!(found.iter().any(|text| text == reading), "{reading}");
    }
}

#[test]
fn readings_hold_the_values_of_the_formats_of_lines() {
    for stored in [
        "export A=\"q\\\"1\" # note",
        "{\"a\": 1}\n{\"a\": \"q\\\"1\"}",
        #[cfg(feature = "csv")]
        "a;b\n1;\"q\"\"1\"",
    ] {
        let found = crate::decode::readings(&payload(stored, Shape::Text));
        assert!(found.iter().any(|text| text == "q\"1"), "{stored}");
    }
}

#[test]
fn a_key_inside_a_parameter_is_not_shown_beside_the_parameters_below_it() {
    #[derive(serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Db {
        #[serde(rename = "host")]
        _host: String,
    }
    let stored = members(&[("db", r#"{"hunter2": 1}"#), ("db/host", "h")]).field("db");
    let message = format!("{:?}", stored.failure::<Db>());
    assert!(
        message.contains("not one of `host`") && !message.contains("hunter2"),
        "{message}"
    );
}
