//! Keys that spell or nest a field in their own way.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::json;

use super::buffered::Flat;
use super::*;

#[derive(Debug, Default, PartialEq, Deserialize)]
#[serde(default)]
struct Settings {
    smtp_host: Option<String>,
    github_token: Option<String>,
    db: Option<Db>,
    origins: Vec<String>,
}

#[derive(Debug, PartialEq, Deserialize)]
struct Db {
    host: String,
    port: Option<u16>,
}

fn db(port: Option<u16>) -> Option<Db> {
    let host = "h".into();
    Some(Db { host, port })
}

/// The one key in a secret, and in a path.
fn with_key(key: &str) -> [Case; 2] {
    [text(&json!({key: "h"}).to_string()), members(&[(key, "h")])]
}

#[test]
fn letter_case_and_separators_do_not_count() {
    for key in [
        "SMTP_HOST",
        "smtp-host",
        "SmtpHost",
        "SMTPHost",
        "smtp.host",
        "Smtp Host",
        "smtp/host",
        "\u{feff}smtp_host\u{200b}",
    ] {
        for case in with_key(key) {
            assert_eq!(case.get::<Settings>().smtp_host.unwrap(), "h");
            assert_eq!(case.field("smtp_host").get::<String>(), "h");
        }
    }
    for case in with_key("GitHubToken") {
        assert_eq!(case.get::<Settings>().github_token.unwrap(), "h");
    }
}

#[test]
fn flat_keys_fill_nested_fields_and_the_other_way_round() {
    for key in ["Db__Host", "Db:Host", "db.host", "DB_HOST", "dbHost"] {
        for case in with_key(key) {
            assert_eq!(case.get::<Settings>().db, db(None), "{key}");
            assert_eq!(case.field("/db/host").get::<String>(), "h");
            assert_eq!(Some(case.field("db").get::<Db>()), db(None));
        }
    }
    let nested = text(r#"{"Smtp": {"Host": "h"}}"#);
    assert_eq!(nested.get::<Settings>().smtp_host.unwrap(), "h");
    assert_eq!(nested.field("smtp.host").get::<String>(), "h");
    let indexed = text(r#"{"Origins:1": "b", "origins[0]": "a"}"#);
    assert_eq!(indexed.get::<Settings>().origins, ["a", "b"]);
    let split = text(r#"{"db": {"host": "h"}, "db.port": 1, "db.host": "other"}"#);
    assert_eq!(split.get::<Settings>().db, db(Some(1)));
    let split = text(r#"{"db": {"port": 1}, "Db__Host": "h"}"#);
    assert_eq!(split.get::<Settings>().db, db(Some(1)));
    let beside = text(r#"{"db": {"port": 1}, "DB_HOST": "h"}"#);
    assert_eq!(beside.field("/db/host").get::<String>(), "h");
    let tenants = text(r#"{"a-b__Host": "h", "a-b__Port": "1"}"#);
    assert_eq!(
        tenants.get::<BTreeMap<String, Db>>().remove("a-b"),
        db(Some(1))
    );
}

#[test]
fn an_exact_key_wins_wherever_it_stands() {
    for stored in [
        r#"{"SMTP_HOST": "x", "smtp_host": "h", "SmtpHost": "y"}"#,
        r#"{"smtp": {"host": "x"}, "smtp_host": "h"}"#,
    ] {
        assert_eq!(text(stored).get::<Settings>().smtp_host.unwrap(), "h");
        assert_eq!(text(stored).field("smtp_host").get::<String>(), "h");
    }
    text(r#"{"SMTP_HOST": "x", "SmtpHost": "y"}"#)
        .refuses::<Settings>("would both fill `smtp_host`");
}

#[test]
fn an_unrelated_key_fills_nothing() {
    let stored =
        r#"{"smtp_host_name": "x", "db_engine": "y", "origins_url": "z", "//db": 1, "smtp": 1}"#;
    assert_eq!(text(stored).get::<Settings>(), Settings::default());
}

#[test]
fn an_alias_is_the_same_field() {
    #[derive(Deserialize)]
    struct Login {
        #[serde(alias = "user_name")]
        user: String,
    }
    assert_eq!(
        text(r#"{"UserName": "x", "user": "u"}"#)
            .get::<Login>()
            .user,
        "u"
    );
    assert_eq!(
        text(r#"{"USER": "x", "user_name": "u"}"#)
            .get::<Login>()
            .user,
        "u"
    );
    assert_eq!(text(r#"{"UserName": "u"}"#).get::<Login>().user, "u");
}

#[test]
fn a_type_that_swallows_errors_still_gets_its_value() {
    #[derive(Deserialize)]
    struct Lenient {
        #[serde(deserialize_with = "or_default")]
        settings: Settings,
    }
    fn or_default<'de, D: serde::Deserializer<'de>>(input: D) -> Result<Settings, D::Error> {
        Ok(Settings::deserialize(input).unwrap_or_default())
    }
    let lenient: Lenient = text(r#"{"settings": {"db.host": "h"}}"#).get();
    assert_eq!(lenient.settings.db, db(None));
}

#[test]
fn a_looser_key_changes_nothing_that_was_filled() {
    for exact in [("db/host", "h"), ("db", r#"{"host": "h"}"#)] {
        for looser in ["db_host", "db.host", "DB__HOST"] {
            let case = members(&[(looser, "x"), exact]);
            assert_eq!(case.field("/db/host").get::<String>(), "h", "{looser}");
            assert_eq!(case.get::<Settings>().db, db(None));
            let map: BTreeMap<String, String> = case.field("db").get();
            assert_eq!(json!(map), json!({"host": "h"}));
        }
    }
    let case = members(&[("DB", "{}"), ("db.note", "x"), ("db/host", "h")]);
    assert_eq!(
        case.field("db").get::<serde_json::Value>(),
        json!({"host": "h"})
    );
}

#[test]
fn broken_json_in_a_string_is_no_absence() {
    for inner in [r#"{"host": "#, "{'host': 'h'}"] {
        let case = text(&json!({"smtp": inner}).to_string());
        case.field("/smtp/host").refuses::<String>("not valid JSON");
        case.refuses::<Settings>("not valid JSON");
    }
    let twice = json!({"smtp": json!(r#"{"host": "h"}"#).to_string()});
    assert_eq!(
        text(&twice.to_string()).field("/smtp/host").get::<String>(),
        "h"
    );
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
struct Site {
    hosts: Vec<String>,
    ports: Vec<u16>,
    pair: (u8, u8),
    servers: Vec<Db>,
    tags: BTreeMap<String, String>,
    tags_note: Option<String>,
    limits: BTreeMap<String, u8>,
    tenants: BTreeMap<String, Db>,
}

fn site(stored: serde_json::Value) -> Site {
    text(&stored.to_string()).get()
}

#[test]
fn nested_keys_add_to_a_list() {
    for own in [json!([]), json!(""), json!(null)] {
        assert_eq!(site(json!({"Hosts": own, "Hosts:0": "b"})).hosts, ["b"]);
    }
    let path = members(&[("hosts", "[]"), ("hosts/0", "a")]);
    assert_eq!(path.get::<Site>().hosts, ["a"]);
    assert_eq!(path.field("hosts").get::<Vec<String>>(), ["a"]);
    let both = site(json!({"hosts": ["a"], "Hosts__0": "x", "Hosts__1": "b"}));
    assert_eq!(both.hosts, ["a", "b"]);
    assert_eq!(
        site(json!({"ports": "1,2,", "ports:2": "3"})).ports,
        [1, 2, 3]
    );
    let mut servers = site(json!({"servers": [{"host": "h"}], "Servers__0__Port": "1"})).servers;
    assert_eq!(servers.pop(), db(Some(1)));
    text(r#"{"servers": [{"host": "h"}], "Servers__0__Port": "x"}"#)
        .refuses::<Site>("at `servers[0].port`");
}

#[test]
fn nested_keys_add_to_a_map() {
    let tags = site(json!({"tags": {"app": "a"}, "Tags__App": "x", "Tags__Team": "b"})).tags;
    assert_eq!(json!(tags), json!({"app": "a", "Team": "b"}));
    assert_eq!(site(json!({"tags": null, "tags.a": "b"})).tags["a"], "b");
    let mut tenants = site(json!({
        "tenants": {"a": {"host": "h"}, "c.test": {"host": "h"}},
        "Tenants__a__Port": "1", "Tenants__b__Host": "h",
    }))
    .tenants;
    let found = ["a", "b", "c.test"].map(|name| tenants.remove(name));
    assert_eq!(found, [db(Some(1)), db(None), db(None)]);
    let apart = site(json!({"tags": {}, "tags.note": "n"}));
    assert_eq!((apart.tags.len(), apart.tags_note), (0, Some("n".into())));
}

#[test]
fn an_addition_that_does_not_fit_fails_no_load() {
    let site = site(json!({
        "ports": [1], "ports.1": "x", "pair": [1, 2], "pair.2": 3,
        "limits": {"a": 1}, "limits.a_note": "x", "limits.b": 2,
        "tenants": {}, "tenants.a.note": "x", "tenants.b": "x",
    }));
    assert_eq!((site.ports, site.pair), (vec![1], (1, 2)));
    assert_eq!(json!(site.limits), json!({"a": 1, "b": 2}));
    assert!(site.tenants.is_empty());
}

#[test]
fn a_key_inside_a_parameter_is_not_shown() {
    members(&[("limits", r#"{"hunter2": "x"}"#), ("limits/b", "2")])
        .refuses::<Site>("at `limits.*`");
}

#[test]
fn words_that_run_together_still_nest() {
    for key in ["DBHost", "DBHOST", "dbhost"] {
        for case in with_key(key) {
            assert_eq!(case.get::<Settings>().db, db(None), "{key}");
            assert_eq!(case.field("/db/host").get::<String>(), "h");
            assert_eq!(Some(case.field("db").get::<Db>()), db(None));
        }
    }
    let unrelated = text(r#"{"dbhostile": "x", "dbx": "y", "origins1": "z"}"#);
    assert_eq!(unrelated.get::<Settings>(), Settings::default());
}

#[test]
fn a_key_that_only_starts_with_the_name_of_a_map_is_a_setting_of_its_own() {
    for case in with_key("tags_enabled") {
        assert!(case.get::<Site>().tags.is_empty());
    }
    assert!(site(json!({"tags": {}, "TAGS_TEAM": "a"})).tags.is_empty());
    assert!(
        site(json!({"TAGS_NOTE": "a", "tagsoup": "b"}))
            .tags
            .is_empty()
    );
}

#[test]
fn json_that_a_shell_has_mangled_is_no_absence() {
    for (inner, words) in [
        ("{host:h,port:1}", "a shell has removed"),
        (r#"'{"host":"h"}'"#, "a shell's quotation marks"),
        ("@{host=h}", "ConvertTo-Json"),
    ] {
        text(inner).refuses::<Settings>(words);
        let case = text(&json!({"smtp": inner}).to_string());
        case.field("/smtp/host").refuses::<String>(words);
        case.refuses::<Settings>(words);
        let split = text(&json!({"db": inner, "Db__Host": "h"}).to_string());
        split.field("/db/port").refuses::<u16>(words);
        split.refuses::<Settings>(words);
        assert_eq!(split.field("/db/host").get::<String>(), "h");
    }
    for plain in ["{name}", "[::1]", "{a:b"] {
        let case = text(&json!({"smtp": plain}).to_string());
        assert_eq!(case.get::<Settings>(), Settings::default());
    }
}

#[test]
fn a_maps_key_may_be_in_brackets_or_hold_a_dot() {
    #[derive(Deserialize)]
    struct App {
        tags: BTreeMap<String, String>,
        tenants: BTreeMap<String, Login>,
    }
    #[derive(Deserialize)]
    struct Login {
        user: String,
    }
    for (tag, user) in [
        ("tags[a.b]", "tenants[acme.com].user"),
        ("tags.[a.b]", "tenants.[acme.com][user]"),
        ("tags[\"a.b\"]", "tenants['acme.com'].user"),
        ("Tags:a.b", "Tenants:acme.com:User"),
        ("Tags__a.b", "Tenants__acme.com__User"),
    ] {
        let stored = text(&json!({tag: "1", user: "2"}).to_string());
        for app in [stored.get::<App>(), stored.get::<Flat<App>>().inner] {
            assert_eq!(json!(app.tags), json!({"a.b": "1"}), "{tag}");
            assert_eq!(app.tenants["acme.com"].user, "2", "{user}");
        }
    }
}

#[test]
fn a_year_is_no_index_and_a_repeated_value_is_no_clash() {
    #[derive(Deserialize)]
    struct App {
        hosts: Option<Vec<String>>,
        db: Db,
    }
    let app: App = text(r#"{"hosts_2024": "c", "DB_HOST": "h", "DBHOST": "h"}"#).get();
    assert_eq!((app.hosts, &*app.db.host), (None, "h"));
}
