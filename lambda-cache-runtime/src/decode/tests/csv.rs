//! Tables as spreadsheets save them.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde::Deserialize;
use serde_json::{Value, json};

use super::buffered::Flat;
use super::*;

#[derive(Debug, PartialEq, Deserialize)]
struct Price {
    sku: String,
    unit_price: f64,
    stock: Option<u64>,
}

fn prices() -> Vec<Price> {
    let price = |sku: &str, unit_price, stock| Price {
        sku: sku.into(),
        unit_price,
        stock,
    };
    vec![price("007", 1.5, Some(3)), price("a, \"b\"", 2.0, None)]
}

#[test]
fn every_way_of_saving_gives_the_same_rows() {
    for table in [
        "sku,unit_price,stock\n007,1.5,3\n\"a, \"\"b\"\"\",2,\n",
        "SKU;Unit Price;Stock\n007;1,5;3\n\"a, \"\"b\"\"\";2;\n",
        "Stock\tUnitPrice\tsku\tnote\n3\t1.5\t007\tx\n\t2\t\"a, \"\"b\"\"\"\t\n",
        "Prices of May,,\n,,\nsku,unit_price,stock\n\n007,1.5,3.0\n,,\n\"a, \"\"b\"\"\",2\n,,\n",
        "Unit price (EUR);Stock*;SKU\n1,500;3; \"007\"\n2,0;;\"a, \"\"b\"\"\"\n",
        "sep=;\nsku;unit_price;stock;;\n007;1.5;3;;\n\"a, \"\"b\"\"\";2;;;\n",
    ] {
        for case in as_saved("a.csv", table)
            .into_iter()
            .chain(as_saved("a.tsv", table))
        {
            assert_eq!(case.get::<Vec<Price>>(), prices(), "{table}");
        }
        assert_eq!(
            text(table).format(Format::Csv).get::<Vec<Price>>(),
            prices()
        );
    }
}

#[test]
fn a_row_may_be_any_type_with_children() {
    let table = file(
        "a.csv",
        "sku,Unit Price,stock\n007,1.5,3\n\"a, \"\"b\"\"\",2,\n",
    );
    assert!(
        table
            .get::<Vec<Flat<Price>>>()
            .into_iter()
            .map(|row| row.inner)
            .eq(prices())
    );
    assert_eq!(
        table.get::<Vec<BTreeMap<String, String>>>()[0]["Unit Price"],
        "1.5"
    );
    assert_eq!(
        table.get::<Value>()[0],
        json!({"sku": "007", "Unit Price": "1.5", "stock": "3"})
    );
    assert_eq!(
        file("a.csv", "a,1\nb,2").get::<Vec<(char, u8)>>(),
        [('a', 1), ('b', 2)]
    );
    assert_eq!(table.field("/0/unit_price").get::<f32>(), 1.5);
    assert!(
        file("a.csv", "sku,unit_price\n")
            .get::<Vec<Price>>()
            .is_empty()
    );
}

#[test]
fn what_is_unclear_is_named() {
    for (table, words) in [
        ("sku,unit_price\na,1,5", "decimal comma"),
        ("sku,unit_price\na,\"1,5\"", "decimal comma"),
        ("sku;unit_price\na;1,234", "thousands separator"),
        (
            "sku,unit_price,stock\na,1,1.23457E+11",
            "a spreadsheet has rounded",
        ),
        ("sku;unit_price\na;1,5\nb;1.234", "thousands separator"),
        ("sku,unit_price,stock\na,1,5,\n", "decimal comma"),
        (
            "sku,unit_price\n\"a\" b,1",
            "text follows the quotation mark",
        ),
        ("```csv\nsku,unit_price\na,1\n```", "code fence"),
        ("sku,unit_price\na,", "found empty text"),
        ("sku,unit_price\na,5 kg", "no unit"),
        ("a,1.5\nb,2", "no header that names any of `sku`"),
        ("sku,unit_price\n\"a,1\nb,2", "none closes it (line 2"),
        ("sku,unit_price\na,1\n\nb,x", "at `[1].unit_price` (line 4"),
    ] {
        file("a.csv", table).refuses::<Vec<Price>>(words);
    }
    file("a.csv", "Prices\na,b\n1,2").refuses::<Value>("a title above the header");
    file("a.csv", "Prices,May,\na,b,c\n1,2,3").refuses::<Value>("a title above the header");
    text("sku,unit_price\na,1").refuses::<Vec<Price>>("format = \"csv\"");
    file("a.csv", "sku\na").refuses::<Price>("take a list of structs");
}

#[test]
fn a_preamble_is_neither_header_nor_row() {
    for table in ["#TYPE X\n\"sku\"\n\"a\"\n", "sep=;\nsku\na\n"] {
        for case in as_saved("a.csv", table) {
            let rows: Vec<BTreeMap<String, String>> = case.get();
            assert_eq!(json!(rows), json!([{"sku": "a"}]));
        }
    }
    let declared = file("a.csv", "sep=|\na,b|c\n1|2");
    assert_eq!(declared.get::<Value>(), json!([{"a,b": "1", "c": "2"}]));
    file("a.csv", "#TYPE X\nsku,unit_price\na,x").refuses::<Vec<Price>>("(line 3");
}

#[test]
fn a_remark_in_a_header_hides_no_column() {
    #[derive(Deserialize)]
    struct Regions {
        stock: Option<u32>,
        stock_eu: Option<u32>,
    }
    let table = file("a.csv", "sku,unit_price,Stock [pcs]\na,1,3");
    assert_eq!(table.get::<Vec<Price>>()[0].stock, Some(3));
    file("a.csv", "sku,unit_price,Stock (EU),Stock (US)\na,1,3,4")
        .refuses::<Vec<Price>>("two columns would both fill `stock`");
    let rows: Vec<Regions> = file("a.csv", "Stock (EU),Stock (all)\n3,4").get();
    assert_eq!((rows[0].stock_eu, rows[0].stock), (Some(3), Some(4)));
}

#[test]
fn a_flattened_row_is_read_as_a_plain_one() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Row {
        sku: String,
        unit_price: f64,
        stock: Option<u64>,
        note: Option<String>,
    }
    let row = || Row {
        sku: String::new(),
        unit_price: 1.5,
        stock: Some(3),
        note: None,
    };
    for header in [
        "SKU;Unit Price;Stock;Note",
        "sku;Unit Price (EUR);Stock [pcs];note",
        "sku;Unit Price \u{20ac};Stock[pcs];note",
        "sku;\u{20ac} Unit Price;Stock \u{ff08}x\u{ff09};note",
        "sku*;unit_price($);Stock?;note",
    ] {
        let table = file("a.csv", format!("{header}\n;1,5;3;\n"));
        assert_eq!(table.get::<Vec<Row>>(), [row()], "{header}");
        let flat = Flat { inner: row() };
        assert_eq!(table.get::<Vec<Flat<Row>>>(), [flat], "{header}");
    }
}

#[test]
fn decimal_commas_do_not_pass_for_the_separator_of_rows_without_fields() {
    for table in ["a;b\n1,5;2,5\n", "a\tb\n1,5\t2,5\n"] {
        let rows: Value = file("a.csv", table).get();
        assert_eq!(rows, json!([{"a": "1,5", "b": "2,5"}]));
    }
    let table = file("a.csv", "a;b (EUR, net)\nx;1,5\n");
    assert_eq!(
        table.get::<Value>(),
        json!([{"a": "x", "b (EUR, net)": "1,5"}])
    );
    file("a.csv", "Prices; May\na,b\n1,2").refuses::<Value>("a title above the header");
}

#[test]
fn rows_that_are_empty_in_other_places_are_not_each_studied() {
    static READINGS: AtomicUsize = AtomicUsize::new(0);
    #[derive(Deserialize)]
    #[serde(from = "String")]
    struct Counted;
    impl From<String> for Counted {
        fn from(_: String) -> Self {
            READINGS.fetch_add(1, Ordering::Relaxed);
            Self
        }
    }
    #[derive(Deserialize)]
    struct Row {
        #[serde(rename = "id")]
        _id: Counted,
        left: String,
        right: String,
    }
    let table = format!("id,left,right\n{}", "a,,r\nb,l,\n".repeat(500));
    let rows: Vec<Flat<Row>> = file("a.csv", table).get();
    let last = &rows[999].inner;
    assert_eq!((&*last.left, &*last.right), ("l", ""));
    let readings = READINGS.load(Ordering::Relaxed);
    assert!(readings < 3 * rows.len(), "{readings}");
}
