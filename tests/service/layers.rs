//! Imports in server/ run one way, and I/O stays out of the lower layers.

use crate::support::imports::{Mention, mentions, module_of, server_sources};

/// A module may import only from those before it.
const LAYERS: &[&str] = &[
    "base",
    "physics",
    "conformity",
    "model",
    "formats",
    "request",
    "synthetic",
    "evaluation",
    "stored",
    "comparison",
    "present",
    "outbound",
    "database",
    "queues",
    "archive",
    "service",
    "demo",
    "agent",
    "web",
    "cli",
];

/// This layer and those before it do no I/O.
const LAST_PURE_LAYER: &str = "present";
const INPUT_AND_OUTPUT: &[&str] = &["axum", "tokio", "std::fs", "std::net"];
const SQL_LAYERS: &[&str] = &["archive", "database"];
/// Their tests check what is stored and shown, so they may import from any pure layer.
const TESTED_THROUGH_PRESENT: &[&str] = &["evaluation", "stored", "comparison"];

/// A use case that needs one of these belongs in `service`.
const NOT_FOR_THE_ARCHIVE: &[&str] = &["comparison", "present"];

fn rank(layer: &str) -> Option<usize> {
    LAYERS.iter().position(|known| *known == layer)
}

fn violation(layer: &str, mention: &Mention) -> Option<String> {
    let in_test = mention.in_test;
    let highest = if in_test && TESTED_THROUGH_PRESENT.contains(&layer) {
        LAST_PURE_LAYER
    } else {
        layer
    };
    if let Some(module) = mention.in_crate.first().map(String::as_str)
        && (module == "*"
            || rank(module) > rank(highest)
            || (layer == "archive" && NOT_FOR_THE_ARCHIVE.contains(&module)))
    {
        return Some(format!("{layer} imports {module}"));
    }
    if mention.starts_with("sqlx") && !SQL_LAYERS.contains(&layer) {
        return Some(format!("{layer} names sqlx"));
    }
    if in_test || rank(layer) > rank(LAST_PURE_LAYER) {
        return None;
    }
    let name = INPUT_AND_OUTPUT
        .iter()
        .find(|name| mention.starts_with(name))?;
    Some(format!("{layer} names {name}"))
}

/// `file` is relative to server/.
fn violations(file: &str, source: &str) -> Vec<String> {
    let layer = module_of(file)[0];
    if rank(layer).is_none() {
        return vec![format!("{layer} is not a layer")];
    }
    let mut found: Vec<String> = mentions(file, source)
        .iter()
        .filter_map(|mention| violation(layer, mention))
        .collect();
    found.sort();
    found.dedup();
    found
}

#[test]
fn the_server_keeps_to_its_layers() {
    let mut faults = Vec::new();
    for (file, source) in server_sources() {
        for violation in violations(&file, &source) {
            faults.push(format!("server/{file}: {violation}"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[track_caller]
fn check(file: &str, source: &str, expected: &[&str]) {
    assert_eq!(violations(file, source), expected);
}

#[test]
fn an_import_from_the_same_or_an_earlier_layer_is_allowed() {
    check("model/cell.rs", "use crate::{base::text, model::e0y};", &[]);
}

#[test]
fn an_import_from_a_later_layer_is_found() {
    check(
        "model/cell.rs",
        "use crate::web::Page;",
        &["model imports web"],
    );
}

#[test]
fn an_import_in_a_group_is_found() {
    let source = "use crate::{base::{text, web}, archive::{self, Archive}, cli};";
    check(
        "model/cell.rs",
        source,
        &["model imports archive", "model imports cli"],
    );
}

#[test]
fn a_path_inside_a_macro_is_found() {
    let source = "fn f() { vec![crate::web::page()]; }";
    check("model/cell.rs", source, &["model imports web"]);
}

#[test]
fn a_glob_of_the_whole_crate_is_found() {
    check("model/cell.rs", "use crate::*;", &["model imports *"]);
}

#[test]
fn super_counts_only_when_it_reaches_the_root() {
    check("model/mod.rs", "use super::web;", &["model imports web"]);
    check(
        "model/cell.rs",
        "use super::super::web;",
        &["model imports web"],
    );
    check("model/cell.rs", "use super::web;", &[]);
    check("model/mod.rs", "mod inner { use super::web; }", &[]);
}

#[test]
fn comments_and_strings_are_not_imports() {
    let source = "/// See [`crate::web`].\nconst A: &str = \"sqlx::query\"; // tokio::spawn";
    check("model/cell.rs", source, &[]);
}

#[test]
fn tests_of_the_evaluation_may_reach_up_to_present_only() {
    let source = "#[cfg(test)] mod tests { use crate::{present, archive}; }";
    check("evaluation/mod.rs", source, &["evaluation imports archive"]);
    check("evaluation/tests.rs", "use crate::present;", &[]);
    check(
        "physics/tests/cell.rs",
        "use crate::present;",
        &["physics imports present"],
    );
}

#[test]
fn code_after_a_test_item_is_not_test_code() {
    for item in ["mod tests;", "mod tests {}"] {
        let source = format!("#[cfg(test)] {item} use crate::present;");
        check("stored/mod.rs", &source, &["stored imports present"]);
    }
}

#[test]
fn input_and_output_in_a_pure_layer_is_found() {
    let source = "use std::{fmt, fs::File, net}; use axum::Json; #[tokio::main] fn f() {}";
    let expected = [
        "present names axum",
        "present names std::fs",
        "present names std::net",
        "present names tokio",
    ];
    check("present/table.rs", source, &expected);
    check("web/mod.rs", source, &[]);
}

#[test]
fn a_test_in_a_pure_layer_may_read_files() {
    check(
        "formats/mod.rs",
        "#[cfg(test)] mod tests { use std::fs; }",
        &[],
    );
}

#[test]
fn sql_outside_the_archive_and_the_database_is_found() {
    let source = "fn f() { sqlx::query!(\"select\"); }";
    check("service/submit.rs", source, &["service names sqlx"]);
    check("archive/labs.rs", source, &[]);
}

#[test]
fn a_module_with_no_place_in_the_order_is_found() {
    check("extras/mod.rs", "", &["extras is not a layer"]);
}
