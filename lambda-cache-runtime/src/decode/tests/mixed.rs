//! Seeded mixes of settings, each stored in one of its many ways, among keys that only resemble them.
//! Under `flatten`, `tag` and `untagged` they must give what a plain struct gets.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::buffered::{Flat, Tagged};
use super::*;

#[derive(Debug, Default, PartialEq, Deserialize)]
#[serde(default)]
struct Settings {
    smtp_host_name: Option<String>,
    stripe_api_key: Option<String>,
    github_token: Option<String>,
    hosts: Vec<String>,
    ports: Option<Vec<u16>>,
    tags: BTreeMap<String, String>,
    db: Option<Db>,
    log: Option<Log>,
    queue: Option<Queue>,
    servers: Vec<Db>,
    loglevel: Option<String>,
}

#[derive(Debug, PartialEq, Deserialize)]
struct Db {
    host: String,
    max_idle: Option<u8>,
}

#[derive(Debug, PartialEq, Deserialize)]
struct Log {
    level: Option<String>,
    json: Option<bool>,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Queue {
    url: String,
    batch: Option<u8>,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(untagged)]
enum Untagged {
    Name(String),
    Settings(Box<Settings>),
}

/// One way is taken from each row, or none. A way is `key=value`, several times over.
const SETTINGS: &[&[&str]] = &[
    &[
        "smtp_host_name=h",
        "SMTPHOSTNAME=h",
        "SMTP_HOSTNAME=h",
        "SmtpHostname=h",
        "smtp.host.name=1",
        r#"Smtp={"HostName":"h"}"#,
    ],
    &[
        "STRIPE_APIKEY=1",
        "StripeAPIKey=k",
        "stripe/apikey=k",
        r#"stripe={"apikey":"k"}"#,
        r#"stripe={"api":{"key":"k"}}"#,
    ],
    &[
        r#"GitHub={"Token":"t"}"#,
        "GitHub__Token=1",
        "GitHub={token:t}",
    ],
    &[
        "hosts=a,b",
        r#"hosts=["a"] Hosts__1=b"#,
        r#"Hosts=["a"] Hosts:0=x Hosts:1=b"#,
        "hosts=[] hosts[0]=b",
        "hosts=a hosts/1=b",
        "HOSTS_0=a HOSTS_1=b",
    ],
    &[
        "ports=[80] ports.1=443",
        "ports=80, Ports__1=443",
        "ports=[80] ports.1=x",
        "PORTS__0=80",
        "Ports__0=80 Ports__1=x",
    ],
    &[
        "tags={} Tags__Team=a",
        r#"tags={"a":"b"} tags.team=1"#,
        "tags/team=a",
        "tags[team]=a",
        "tags=null tags.team=a",
        r#"tags={"a":"b"} tags.team=[]"#,
    ],
    &[
        "DBHOST=h",
        "DBHOST=h DB_HOST=h",
        "DBHOST=h DBMAXIDLE=2",
        "DB_HOST=h DB_MAX_IDLE=2",
        "dbHost=1",
        "DB_HOST=h DB_MAX_IDLE=x",
        "db=null Db__Host=h",
        "db= db.host=h",
        "Db__Host=h",
        r#"db={"host":"h"} Db__MaxIdle=2"#,
        r#"db={"host":"h"} db.max_idle=2"#,
        r#"db={"host":"h"} DB_MAX_IDLE=2"#,
        r#"Db={"MaxIdle":1} Db:Host=h"#,
        r#"db={"host":"h"} db/maxidle=2"#,
    ],
    &[
        "LOGJSON=on",
        "LOG_JSON=on",
        "log.json=yes",
        "LogJson=maybe",
        "log={} LOG__JSON=on",
        "logJson=1",
    ],
    &[
        "QUEUE_URL=u",
        "QUEUEURL=u QUEUE_BATCH=2",
        r#"queue={"url":"u"} Queue__Batch=2"#,
    ],
    &[
        r#"servers=[{"host":"a"}] Servers__0__MaxIdle=1"#,
        r#"servers=[{"host":"a"}] servers[1].host=b"#,
        "servers/0/host=a",
    ],
    &[
        "db_name=x",
        "dbg=1",
        "DB_ENGINE=x",
        "db.pool.size=1",
        "Db__Timeout=1",
    ],
    &["login=x", "log_group=x", "LOGO=x", "loglevel=x"],
    &["queue_name=x", "queued=1"],
    &["tags_enabled=1", "hosts_file=x", "portsmouth=x", "smtp=x"],
];

#[test]
fn each_attribute_gives_what_a_plain_struct_gets() {
    for seed in 0..100 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut pairs, chance) = (vec![("kind", "A")], 1 + seed % 8);
        for ways in SETTINGS {
            let way = ways[random.usize(..ways.len())];
            if random.u64(..10) < chance {
                pairs.extend(way.split(' ').filter_map(|pair| pair.split_once('=')));
            }
        }
        random.shuffle(&mut pairs);
        let typed = |text: &str| serde_json::from_str(text).unwrap_or(Value::from(text));
        let secret = Value::from_iter(pairs.iter().copied()).to_string();
        let document = Value::from_iter(pairs.iter().map(|&(key, text)| (key, typed(text))));
        for case in [members(&pairs), text(&secret), text(&document.to_string())] {
            let plain = || case.try_get::<Settings>().ok();
            assert_eq!(
                case.try_get().ok(),
                plain().map(|inner| Flat { inner }),
                "{pairs:?}"
            );
            assert_eq!(case.try_get().ok(), plain().map(Tagged::A), "{pairs:?}");
            let untagged = plain().map(|settings| Untagged::Settings(settings.into()));
            assert_eq!(case.try_get().ok(), untagged, "{pairs:?}");
        }
    }
}
