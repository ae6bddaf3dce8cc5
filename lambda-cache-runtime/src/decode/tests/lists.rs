//! Lists as people and their tools write them.

use std::collections::BTreeMap;
use std::net::IpAddr;

use serde_json::{Value, json};

use super::*;

#[track_caller]
fn assert_items(stored: &str, items: &[&str]) {
    for case in [
        text(stored),
        shaped(stored, Shape::CommaList),
        file("a.txt", stored),
    ] {
        assert_eq!(case.get::<Vec<String>>(), items, "{stored}");
    }
}

#[test]
fn json_in_a_string_list_is_json() {
    assert_items(r#"["a","b"]"#, &["a", "b"]);
    assert_items("[]", &[]);
    assert_eq!(
        shaped("[1,2]", Shape::CommaList).get::<Value>(),
        json!([1, 2])
    );
    let as_text = text("[1,2]").format(Format::Text);
    assert_eq!(as_text.get::<Vec<String>>(), ["[1", "2]"]);
}

#[test]
fn text_without_a_comma_has_an_item_on_each_line() {
    assert_items("a\r\n\r\nb c\r\n", &["a", "b c"]);
    assert_items("# hosts, by name\na\n#b\n", &["a", "#b"]);
    assert_eq!(
        file("a.csv", "\"a,b\"\nc\n").get::<Vec<String>>(),
        ["a,b", "c"]
    );
    for case in as_saved("ports.txt", "80\n\n443\n") {
        assert_eq!(case.get::<Vec<u16>>(), [80, 443]);
    }
}

#[test]
fn a_last_comma_is_no_item_unless_the_type_takes_empty_text() {
    assert_eq!(text("80,443,").get::<Vec<u16>>(), [80, 443]);
    assert_eq!(text("80,443,").get::<(u16, u16)>(), (80, 443));
    assert_eq!(text("::1,\n").get::<Vec<IpAddr>>().len(), 1);
    text("80,,443").refuses::<Vec<u16>>("empty text at `[1]`");
    text(",").refuses::<Vec<u16>>("empty text at `[0]`");
}

#[test]
fn brackets_and_quotes_never_end_up_in_items() {
    for stored in [
        "[a,b]",
        "[ a, b ]",
        r#""a","b""#,
        r#"'["a","b"]'"#,
        r#""[\"a\",\"b\"]""#,
    ] {
        assert_items(stored, &["a", "b"]);
    }
    for stored in [
        r#"["a", /* c */ "b"]"#,
        "// hosts\n[\"a\", \"b\"]",
        "['a', 'b']",
        "'a','b'",
        r#"[\"a\",\"b\"]"#,
        r#"hosts = ["a", "b"]"#,
        "[a, b] # hosts",
        "[a,b",
        "a,b]",
        "[a]",
        "\"a,b\"",
        "- a\n- b",
        "---\n# hosts\n- a",
        "(a,b)",
        "/* ports */ [1]",
        "```\na\nb\n```",
        "('a', 'b')",
        r#"@("a","b")"#,
        r#"tolist(["a"])"#,
        "hosts=[a,b]",
        r#"\"a\",\"b\""#,
        "'a','b',",
        r#""a", 'b'"#,
        "sku,price\ntea,3,new\nrum,4",
        "Prices\nsku,price\ntea,3\n",
        "sku,price\ntea,3\n",
        "sku;unit price\r\ntea;3\r\n",
        "sku;price\ntea;1,5\nrum;2,5",
        "sku\tprice\ntea\t3",
        "#;Price/Unit \u{20ac}\n1;3",
    ] {
        for case in [text(stored), shaped(stored, Shape::CommaList)] {
            let outcome = case.try_get::<Vec<String>>();
            assert!(
                matches!(outcome, Err(Failure::Invalid(_))),
                "{stored}: {outcome:?}"
            );
        }
    }
    file("a.csv", "sku,price\ntea,3").refuses::<Vec<String>>("a list of structs");
}

#[test]
fn what_only_looks_odd_is_kept() {
    assert_items("a,,b", &["a", "", "b"]);
    assert_items("a,b,", &["a", "b", ""]);
    assert_items("[::1]", &["[::1]"]);
    assert_items("[::1]:80,[::2]:80", &["[::1]:80", "[::2]:80"]);
    assert_items("a=1;b=2\na=3;b=4", &["a=1;b=2", "a=3;b=4"]);
    assert_items("'self'", &["'self'"]);
    assert_items("/a/{id},[a-z]+,:),(b)", &["/a/{id}", "[a-z]+", ":)", "(b)"]);
    assert_items("a\nb\nc,d\ne\nf\n", &["a\nb\nc", "d\ne\nf"]);
    assert_items("//a,/b/{id}", &["//a", "/b/{id}"]);
    assert_items("//a,\n[::1]", &["//a", "[::1]"]);
    assert_items("a\nb,c", &["a\nb", "c"]);
    assert_items("'self',https://a.test", &["'self'", "https://a.test"]);
    assert_eq!(file("a.csv", "a, b\r\n").get::<Vec<String>>(), ["a", "b"]);
    assert_eq!(
        file("a.csv", r#"["a", "b"]"#).get::<Vec<String>>(),
        ["a", "b"]
    );
}

#[test]
fn a_flood_of_commas_fails_before_it_is_cut_up() {
    let flood = text(&",".repeat(5 << 20));
    flood.refuses::<Vec<u16>>("at `[0]`");
    assert!(matches!(
        flood.failure::<Vec<String>>(),
        Failure::TooLarge(_)
    ));
}

#[test]
fn a_spreadsheets_column_or_row_is_a_list_without_its_padding() {
    for table in [
        "a,,\nb,,\n,,\n",
        "a;\n;\n\"b\";\n",
        "a,b\n,\n",
        "sep=;\na;b\n",
        "\"sep=|\"\na|b\n",
        "sep=,\na\nb\n",
        "a,\nb\n",
    ] {
        for case in as_saved("a.csv", table) {
            assert_eq!(case.get::<Vec<String>>(), ["a", "b"], "{table}");
        }
    }
    assert_eq!(file("a.csv", "1,2,\n3,4\n").get::<Vec<u16>>(), [1, 2, 3, 4]);
    assert_eq!(file("a.csv", "a,b,\n").get::<Vec<String>>(), ["a", "b", ""]);
    assert_items("a,\nb,\nc", &["a", "b", "c"]);
}

#[test]
fn a_table_with_empty_cells_or_a_preamble_is_no_list() {
    for table in [
        "host,note\na,\nb,\n",
        "a,\nb,note\nc,\n",
        "a,1,,\nb,2,,\n",
        "#TYPE X\n\"Name\"\n\"a\"\n",
    ] {
        for case in [as_saved("a.csv", table), as_saved("a.txt", table)].concat() {
            case.refuses::<Vec<String>>("a list of structs");
        }
    }
    for table in ["a,,\r\nb,,\r\n,,\r\n", "sep=;\r\na;b\r\n"] {
        text(table).refuses::<Vec<String>>("format = \"csv\"");
    }
}

#[test]
fn what_a_tool_prints_in_place_of_a_list_is_no_item() {
    for (stored, words) in [
        ("System.Object[]", "ConvertTo-Json"),
        ("System.String[]\r\n", "ConvertTo-Json"),
        ("System.Collections.ArrayList", "ConvertTo-Json"),
        ("a,System.Object[]", "ConvertTo-Json"),
        ("null\n", "write `[]`"),
    ] {
        let inner = text(&json!({"hosts": stored}).to_string()).field("hosts");
        for case in [text(stored), file("a.csv", stored), inner] {
            case.refuses::<Vec<String>>(words);
        }
    }
    assert_items("null,System.Net", &["null", "System.Net"]);
    assert_eq!(
        text("null").format(Format::Text).get::<Vec<String>>(),
        ["null"]
    );
}

#[test]
fn another_separator_is_named() {
    text("80;443").refuses::<Vec<u16>>("commas, not semicolons");
    text("::1|::2").refuses::<Vec<IpAddr>>("commas, not bars");
    text("80 443").refuses::<Vec<u16>>("commas, not spaces");
    text("5 kg").refuses::<Vec<u16>>("no unit");
}

#[test]
fn quotes_that_a_shell_or_a_spreadsheet_has_escaped_are_named() {
    text(r#"[\"a\",\"b\"]"#).refuses::<Vec<String>>("a backslash");
    text(r#"{\"a\":1}"#).refuses::<BTreeMap<String, u8>>("a backslash");
    text(r#""[""a"",""b""]""#).refuses::<Vec<String>>("doubled");
}

#[test]
fn a_pointer_reaches_into_a_list_that_is_text() {
    let stored = text(r#"{"ports": "80,443"}"#);
    assert_eq!(stored.field("/ports/1").get::<u16>(), 443);
    assert!(matches!(
        stored.field("/ports/2").failure::<u16>(),
        Failure::NoSuchField(_)
    ));
}
