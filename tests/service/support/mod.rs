//! What the tests share: servers, clients, builders of data and assertions.

pub mod app;
pub mod bench;
pub mod browser;
pub mod builders;
pub mod client;
pub mod demo;
pub mod imports;
pub mod listeners;
pub mod load;
pub mod pdf;
pub mod person;
pub mod postgres;
pub mod process;
pub mod scans;
pub mod tools;

use std::time::{Duration, Instant};

pub use app::App;
pub use builders::Bench;
pub use client::{Client, Reply};
pub use serde_json::{Value, json};
pub use tools::is_installed;
pub use uuid::Uuid;

pub const PASSWORD: &str = "correct horse battery";

pub fn in_project(path: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn fixture(path: &str) -> std::path::PathBuf {
    in_project("tests/fixtures").join(path)
}

/// A known source with its readings and true results.
pub fn case(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(fixture(&format!("cases/{name}.json"))).unwrap()).unwrap()
}

/// `base` with the fields of `changes` put over it.
pub fn with(base: &Value, changes: Value) -> Value {
    let mut merged = base.clone();
    for (name, value) in changes.as_object().unwrap() {
        merged[name] = value.clone();
    }
    merged
}

pub fn items(array: &Value) -> &[Value] {
    array
        .as_array()
        .unwrap_or_else(|| panic!("not an array: {array}"))
}

pub fn text(string: &Value) -> &str {
    string
        .as_str()
        .unwrap_or_else(|| panic!("not a string: {string}"))
}

pub fn items_mut(array: &mut Value) -> &mut Vec<Value> {
    array.as_array_mut().expect("an array")
}

/// The item that has this name, such as a chart's series.
#[track_caller]
pub fn named<'a>(array: &'a Value, name: &str) -> &'a Value {
    let found = items(array).iter().find(|item| item["name"] == name);
    found.unwrap_or_else(|| panic!("nothing is named {name}"))
}

pub fn new_session_path() -> String {
    format!("/sessions/{}", Uuid::new_v4())
}

/// Every number in a value, however deeply nested.
pub fn numbers(value: &Value) -> Vec<f64> {
    match value {
        Value::Array(items) => items.iter().flat_map(numbers).collect(),
        other => vec![
            other
                .as_f64()
                .unwrap_or_else(|| panic!("not a number: {other}")),
        ],
    }
}

#[track_caller]
pub fn assert_near(got: &Value, wanted: impl Into<Value>, tolerance: f64) {
    let got = numbers(got);
    let wanted = numbers(&wanted.into());
    let close = got.len() == wanted.len()
        && got
            .iter()
            .zip(&wanted)
            .all(|(g, w)| (g - w).abs() <= tolerance);
    assert!(close, "got {got:?}, wanted {wanted:?} within {tolerance}");
}

#[track_caller]
pub fn assert_has(haystack: impl ToString, needle: &str) {
    let haystack = haystack.to_string();
    assert!(
        haystack.contains(needle),
        "`{needle}` is not in: {}",
        haystack.chars().take(3000).collect::<String>()
    );
}

/// The deadline only keeps a broken test from hanging.
#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !holds() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(25));
    }
}

/// Every Rust file in the folder and below it.
pub fn rust_files(folder: &std::path::Path) -> Vec<std::path::PathBuf> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(rust_files(&path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
    files
}

/// In order.
pub fn names_in(folder: &std::path::Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).unwrap();
    let mut names: Vec<String> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

/// For a program that cannot be told to choose its own.
pub fn free_port() -> u16 {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.local_addr().unwrap().port()
}
