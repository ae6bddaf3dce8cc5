//! `flatten`, `tag` and `untagged` read what a plain struct reads.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};

use super::*;

#[derive(Debug, Default, PartialEq, Deserialize)]
#[serde(default)]
struct Plain {
    password: String,
    port: u16,
    tls: bool,
    ratio: f64,
    spare: Option<u16>,
    github_token: Option<String>,
    smtp_host: Option<String>,
    address: Option<IpAddr>,
    timeout: Option<Duration>,
    ports: Vec<u16>,
    pair: Option<(String, u8)>,
    db: Option<Db>,
    by_code: BTreeMap<u16, String>,
    tenants: BTreeMap<String, Db>,
    mode: Option<Mode>,
    anything: Value,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Db {
    host: String,
    max_idle: Option<u8>,
}

#[derive(Debug, PartialEq, Deserialize)]
enum Mode {
    Fast,
    Limit(u8),
}

#[derive(Debug, PartialEq, Deserialize)]
pub(super) struct Flat<T> {
    #[serde(flatten)]
    pub inner: T,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(tag = "kind")]
pub(super) enum Tagged<T> {
    A(T),
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(untagged)]
enum Untagged<T> {
    Other { port: String, other: u8 },
    A(T),
}

const SAMPLES: &[&[(&str, &str)]] = &[
    &[("password", "482913"), ("port", "482")],
    &[
        ("port", "1"),
        ("password", "1"),
        ("tls", "1"),
        ("ratio", "1"),
    ],
    &[("password", "1.10"), ("ratio", "0x10"), ("port", "1e+03")],
    &[("password", "true"), ("tls", "yes"), ("spare", "")],
    &[
        ("password", "[\"x"),
        ("smtp_host", "{}"),
        ("github_token", ""),
    ],
    &[
        ("PASSWORD", "007"),
        ("Port", " 1\n"),
        ("GitHubToken", "12"),
        ("SMTPHOST", "h"),
    ],
    &[("SMTP_HOST", "x"), ("smtp_host", "h"), ("unrelated", "1")],
    &[("Smtp", r#"{"Host": "h"}"#)],
    &[
        ("ADDRESS", " ::1\n"),
        ("password", " p "),
        ("timeout", "1m 30s"),
    ],
    &[("ports", "80,443,"), ("pair", "1,1"), ("mode", " Fast")],
    &[("ports", "80"), ("mode", r#"{"Limit": "3"}"#)],
    &[("ports/1", "443"), ("ports/0", "80")],
    &[("Db__Host", "1"), ("Db__MaxIdle", "1")],
    &[("DB_HOST", "h")],
    &[("db", "main"), ("db/host", "h")],
    &[("db", r#"{"HOST": 1, "max-idle": "2"}"#)],
    &[("by_code", r#"{"404": 1, "500": "x"}"#)],
    &[
        ("tenants/acme/host", "1"),
        ("tenants/acme/max_idle", "2"),
        ("tenants/b/Host", "h"),
    ],
    &[("Anything", "x")],
    &[
        ("password", "\"p\""),
        ("smtp_host", "null"),
        ("db/host", "\u{feff}h"),
    ],
    &[("password", "null"), ("tenants/a/host", "\"h\"")],
];

#[test]
fn each_attribute_gives_what_a_plain_struct_gets() {
    for sample in SAMPLES {
        let pairs = [&[("kind", "A")], *sample].concat();
        let secret = Value::from_iter(pairs.iter().copied()).to_string();
        for case in [members(&pairs), text(&secret)] {
            let plain = || case.get::<Plain>();
            assert_ne!(plain(), Plain::default(), "{sample:?}");
            let flat = || Flat { inner: plain() };
            assert_eq!(case.try_get(), Ok(flat()), "{sample:?}");
            assert_eq!(case.try_get(), Ok(Tagged::A(plain())), "{sample:?}");
            assert_eq!(case.try_get(), Ok(Untagged::A(plain())), "{sample:?}");
            assert_eq!(case.try_get(), Ok(Tagged::A(flat())), "{sample:?}");
            assert_eq!(
                case.try_get(),
                Ok(Flat {
                    inner: Tagged::A(plain())
                }),
                "{sample:?}"
            );
            assert_eq!(
                case.try_get(),
                Ok(Flat {
                    inner: Some(plain())
                }),
                "{sample:?}"
            );
        }
    }
}

#[test]
fn the_fields_beside_a_flattened_one_are_matched_too() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct App {
        page_size: u8,
        log_level: Option<String>,
        primary: Db,
        #[serde(flatten)]
        login: Login,
        #[serde(flatten)]
        rest: BTreeMap<String, String>,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Login {
        user: String,
        user_id: Option<u8>,
    }
    let app: App = members(&[
        ("PageSize", "1"),
        ("LOG_LEVEL", "2"),
        ("Primary/Host", "3"),
        ("user", "4"),
        ("USER", "5"),
        ("user-id", "6"),
        ("X-Other", "7"),
    ])
    .get();
    assert_eq!(
        (app.page_size, app.log_level.unwrap(), app.primary.host),
        (1, "2".into(), "3".into())
    );
    assert_eq!((&*app.login.user, app.login.user_id), ("4", Some(6)));
    assert_eq!(json!(app.rest), json!({"USER": "5", "X-Other": "7"}));
}

#[test]
fn a_tag_may_be_spelled_loosely_or_come_last() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "kind", content = "with")]
    enum Adjacent {
        Port(u128),
        Cache { max_idle: Option<u8> },
    }
    assert_eq!(
        text(r#"{"with": "1", "kind": "Port"}"#).get::<Adjacent>(),
        Adjacent::Port(1)
    );
    let cache = Adjacent::Cache { max_idle: Some(1) };
    assert_eq!(
        text(r#"{"with": {"MaxIdle": "1"}, "Kind": "Cache"}"#).get::<Adjacent>(),
        cache
    );
    assert_eq!(
        members(&[("with/max-idle", "1"), ("kind", "Cache")]).get::<Adjacent>(),
        cache
    );
    let loose = text(r#"{"Port": "1", "KIND": "A"}"#);
    assert!(matches!(loose.get(), Tagged::A(Plain { port: 1, .. })));
    assert!(matches!(
        loose.get(),
        Flat {
            inner: Tagged::A(Plain { port: 1, .. })
        }
    ));
}

#[test]
fn a_variant_that_takes_the_value_as_it_stands_wins() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Either {
        Number(u8),
        Word(String),
        Db(Db),
        Map(BTreeMap<String, String>),
    }
    #[derive(Deserialize)]
    struct Both {
        either: Vec<Either>,
        port: u8,
    }
    let stored = r#"{"either": ["1", 1, {"HOST": "h"}], "port": "1"}"#;
    let map = Either::Map([("HOST".into(), "h".into())].into());
    let expected = [Either::Word("1".into()), Either::Number(1), map];
    assert_eq!(text(stored).get::<Both>().either, expected);
    let Both { either, port } = text(stored).get::<Flat<Both>>().inner;
    assert_eq!((&either[..], port), (&expected[..], 1));

    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Host {
        Address(IpAddr),
        Port(u8),
        Other(Value),
    }
    let hosts: Flat<BTreeMap<String, Host>> = text(r#"{"a": " ::1", "b": "1", "c": "x"}"#).get();
    assert!(
        hosts
            .inner
            .values()
            .all(|host| matches!(host, Host::Other(_)))
    );
}

#[test]
fn records_do_not_take_on_each_others_types() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "kind")]
    enum Rule {
        Cap { value: u16 },
        Name { value: String },
    }
    let pair = r#"{"kind": "Cap", "Value": "1"}, {"kind": "Name", "Value": 1}"#;
    let expected = [Rule::Cap { value: 1 }, Rule::Name { value: "1".into() }];
    let rules: Vec<Rule> = text(&format!("[{}]", [pair; 500].join(","))).get();
    assert!(rules.len() == 1000 && rules.chunks(2).all(|two| two == expected));
    let inside: Flat<BTreeMap<String, Vec<Rule>>> =
        text(&format!(r#"{{"a": [{pair}, {pair}]}}"#)).get();
    assert_eq!(inside.inner["a"][2..], expected);
}

#[test]
fn a_wide_or_long_value_is_converted_at_once() {
    let wide: Value = (0..20_000).map(|n| (format!("k{n}"), json!(n))).collect();
    let read: Flat<BTreeMap<String, String>> = text(&wide.to_string()).get();
    assert_eq!(read.inner["k19999"], "19999");
    let long: Value = (0..5000)
        .map(|n| json!({"Host": n, "MaxIdle": "1"}))
        .collect();
    let read: Flat<BTreeMap<String, Vec<Db>>> = text(&json!({"a": long}).to_string()).get();
    assert_eq!(
        (&*read.inner["a"][4999].host, read.inner["a"][4999].max_idle),
        ("4999", Some(1))
    );
}

#[test]
fn an_error_names_the_field_and_the_attribute() {
    #[derive(Deserialize)]
    struct Huge {
        #[serde(rename = "id")]
        _id: u128,
    }
    let stored = text(r#"{"kind": "A", "password": "x", "port": "x", "id": 1}"#);
    stored.refuses::<Flat<Plain>>("at `port` under `#[serde(flatten)]` (line 1, column 40)");
    stored.refuses::<Flat<Option<Plain>>>("at `port` under `#[serde(flatten)]`");
    stored.refuses::<Tagged<Plain>>("at `port` under `#[serde(tag)]`");
    stored.refuses::<Untagged<Plain>>("at `port` under `#[serde(untagged)]`");
    stored.refuses::<Flat<Huge>>("at `id` under `#[serde(flatten)]`");
    text(r#"{"address": "x", "port": 1}"#).refuses::<Flat<Plain>>("at `address` under");
    text(r#"{"SPARE": "x"}"#).refuses::<Flat<Plain>>("at `spare` under");
    text(r#"{"by_code": {"1": []}}"#).refuses::<Flat<Plain>>("at `by_code.*` under");
    text(r#"{"tenants": {"a": {"host": "h"}}, "db": {}}"#)
        .refuses::<Flat<Plain>>("the field `host` is missing at `db` under");
    let missing = members(&[("db/max_idle", "1")]).failure::<Flat<Plain>>();
    assert_eq!(missing, Failure::MissingMember("db.host".into()));
    let missing = members(&[("max_idle", "1")]).failure::<Flat<Db>>();
    assert_eq!(missing, Failure::MissingMember("host".into()));
}

#[test]
fn a_type_that_holds_itself_takes_bounded_time() {
    #[derive(Deserialize)]
    struct Chain {
        next: Option<Box<Chain>>,
        #[serde(flatten)]
        db: Db,
    }
    let chain = |host: &str, depth| {
        let link = format!(r#"{{"host": {host}, "next": "#);
        text(&(link.repeat(depth) + "null" + &"}".repeat(depth)))
    };
    assert_eq!(chain("\"h\"", 100).get::<Chain>().db.host, "h");
    assert_eq!(chain("1", 8).get::<Chain>().next.unwrap().db.host, "1");
    chain("1", 40).refuses::<Chain>("too many conversions");
}

#[test]
fn a_flattened_option_under_a_tag_is_filled() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Job {
        name: String,
        #[serde(flatten)]
        server: Option<Server>,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Server {
        host: String,
        port: u16,
    }
    for keys in [r#""host": "1", "port": "2""#, r#""Host": 1, "PORT": 2"#] {
        let stored = text(&format!(r#"{{"kind": "A", "name": "n", {keys}}}"#));
        let plain: Job = stored.get();
        assert!(plain.server.is_some());
        assert_eq!(stored.get::<Tagged<Job>>(), Tagged::A(plain), "{keys}");
    }
    text(r#"{"kind": "A", "name": "n", "host": "h", "port": "x"}"#)
        .refuses::<Tagged<Job>>("at `port` under");
}

#[test]
fn a_variant_that_ignores_a_key_still_wins_inside_another_attribute() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum User {
        ById { id: u32 },
        ByName { name: String },
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Job {
        user: User,
    }
    let job = || Job {
        user: User::ByName { name: "n".into() },
    };
    for user in [r#"{"id": "1", "name": "n"}"#, r#"{"ID": 1, "name": "n"}"#] {
        let stored = text(&format!(r#"{{"kind": "A", "user": {user}}}"#));
        assert_eq!(stored.get::<Job>(), job());
        assert_eq!(stored.get::<Flat<Job>>().inner, job(), "{user}");
        assert_eq!(stored.get::<Tagged<Job>>(), Tagged::A(job()), "{user}");
    }
}

#[test]
fn json_goes_to_the_variant_with_children_before_one_that_takes_text() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Address {
        Url(String),
        Parts { host: String, port: u16 },
    }
    let (host, port) = ("h".into(), 1);
    let parts = text(r#"{"host": "h", "port": "1"}"#).get::<Address>();
    assert_eq!(parts, Address::Parts { host, port });
    text(r#"{"host": "h", "port": "x"}"#).refuses::<Address>("at `port` under");
    text(r#"{"host": "h"}"#).refuses::<Address>("no variant");
    assert_eq!(text("[1]").get::<Address>(), Address::Url("[1]".into()));
}

#[test]
fn a_catch_all_keeps_the_keys_that_fill_nothing() {
    #[derive(Deserialize)]
    struct App {
        hosts: Vec<String>,
        plain: Option<Box<Plain>>,
        zone_name: Option<String>,
        #[serde(flatten)]
        rest: BTreeMap<String, String>,
    }
    let app: App =
        text(r#"{"hosts": ["a"], "hosts.1": "b", "plain_x": "c", "plainly": "d"}"#).get();
    assert_eq!((app.hosts, app.plain), (vec!["a".to_owned()], None));
    assert_eq!(app.rest.into_values().collect::<String>(), "bcd");
    let stored =
        text(r#"{"kind": "A", "hosts": [], "plain.port": 1, "plain.x": "e", "ZONENAME": "z"}"#);
    let Tagged::A(app) = stored.get::<Tagged<App>>();
    assert_eq!(app.zone_name.as_deref(), Some("z"));
    assert_eq!(
        (app.plain.unwrap().port, json!(app.rest)),
        (1, json!({"plain.x": "e"}))
    );
}

#[cfg(feature = "yaml")]
#[test]
fn a_yaml_key_with_nothing_below_it_is_an_empty_list_or_map() {
    let stored = file("a.yaml", "ports:\ntenants:\nspare:\n");
    assert_eq!(stored.get::<Plain>(), Plain::default());
    assert_eq!(stored.get::<Flat<Plain>>().inner, Plain::default());
}

#[test]
fn a_later_variant_that_takes_anything_hides_no_optional_field() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Setting {
        Name { name: String },
        Known(Box<Plain>),
        Other(BTreeMap<String, Value>),
    }
    let stored = text(r#"{"Spare": 1, "ports": [1], "Ports__1": 2}"#);
    assert_eq!(stored.get::<Setting>(), Setting::Known(stored.get()));
}

#[test]
fn nested_keys_reach_a_field_or_a_catch_all_that_takes_anything() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct App {
        plain: Option<Box<Plain>>,
        open: Option<Flat<BTreeMap<String, Value>>>,
    }
    let stored = text(r#"{"plain.anything": "a", "open.key": "b"}"#);
    let app: App = stored.get();
    assert!(app.plain.is_some() && app.open.is_some());
    assert_eq!(stored.get::<Flat<App>>().inner, app);
}

#[test]
fn a_nested_key_fills_the_field_that_it_spells_in_a_case_of_its_own() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct App {
        api: Option<Api>,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Api {
        #[serde(rename = "X-API-Key")]
        key: Option<String>,
        #[serde(rename = "APIServer")]
        server: Option<Db>,
    }
    for stored in [
        r#"{"api.X-API-Key": "k"}"#,
        r#"{"Api__APIServer__Host": "h"}"#,
    ] {
        let app: App = text(stored).get();
        assert!(app.api.is_some());
        assert_eq!(text(stored).get::<Flat<App>>().inner, app);
    }
}
