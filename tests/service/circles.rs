//! The modules of one folder never import each other in a circle, so they can be read in order.
//!
//! A subfolder counts as one module. What a module takes from its parent's `mod.rs` is not an
//! import of a sibling, and test code may import anything.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::imports::{mentions, module_of, server_sources};

/// For each module of one folder, the siblings that it imports.
type Imports = BTreeMap<String, BTreeSet<String>>;

fn imports_by_folder(sources: &[(String, String)]) -> BTreeMap<String, Imports> {
    let mut folders: BTreeMap<String, Imports> = BTreeMap::new();
    for (file, source) in sources {
        let module = module_of(file);
        for mention in mentions(file, source).iter().filter(|it| !it.in_test) {
            // Two paths part in the folder that holds both. If they never part, one contains the
            // other.
            let mut pairs = module.iter().zip(&mention.in_crate);
            let Some(depth) = pairs.position(|(own, other)| own != other) else {
                continue;
            };
            let folder = [&["server"], &module[..depth]].concat().join("/");
            let siblings = folders.entry(folder).or_default();
            let imported = siblings.entry(module[depth].into()).or_default();
            imported.insert(mention.in_crate[depth].clone());
        }
    }
    folders
}

/// Every module that `start` imports, directly or through others.
fn reached_from<'a>(start: &'a str, imports: &'a Imports) -> BTreeSet<&'a str> {
    let mut reached = BTreeSet::new();
    let mut waiting = vec![start];
    while let Some(module) = waiting.pop() {
        for next in imports.get(module).into_iter().flatten() {
            if reached.insert(next.as_str()) {
                waiting.push(next);
            }
        }
    }
    reached
}

/// One line for each largest group of siblings that all reach each other.
fn circles(sources: &[(String, String)]) -> Vec<String> {
    let mut found = BTreeSet::new();
    for (folder, imports) in imports_by_folder(sources) {
        for module in imports.keys() {
            let members: Vec<&str> = reached_from(module, &imports)
                .into_iter()
                .filter(|other| reached_from(other, &imports).contains(module.as_str()))
                .collect();
            if !members.is_empty() {
                found.insert(format!("{folder}: {}", members.join(", ")));
            }
        }
    }
    found.into_iter().collect()
}

#[test]
fn no_modules_of_the_server_import_each_other_in_a_circle() {
    let found = circles(&server_sources());
    assert!(
        found.is_empty(),
        "circles of imports:\n{}",
        found.join("\n")
    );
}

#[track_caller]
fn check(files: &[(&str, &str)], expected: &[&str]) {
    let sources: Vec<_> = files
        .iter()
        .map(|&(file, source)| (file.into(), source.into()))
        .collect();
    assert_eq!(circles(&sources), expected);
}

#[test]
fn two_files_that_import_each_other_are_found() {
    let files = [
        ("f/a.rs", "use super::b::B;"),
        ("f/b.rs", "fn g() { crate::f::a::h() }"),
    ];
    check(&files, &["server/f: a, b"]);
}

#[test]
fn a_longer_circle_is_named_without_the_files_that_only_touch_it() {
    let files = [
        ("f/a.rs", "use super::{b, below};"),
        ("f/b.rs", "use super::c;"),
        ("f/c.rs", "use super::a;"),
        ("f/above.rs", "use super::a;"),
        ("f/below.rs", ""),
    ];
    check(&files, &["server/f: a, b, c"]);
}

#[test]
fn a_path_through_an_imported_module_is_followed() {
    for import in ["use crate::f;", "use crate::f::{self, Other};"] {
        let source = format!("{import} fn g() {{ f::a::h() }}");
        check(
            &[("f/a.rs", "use super::b;"), ("f/b.rs", &source)],
            &["server/f: a, b"],
        );
    }
}

#[test]
fn a_subfolder_counts_as_one_module() {
    let files = [
        ("f/a.rs", "use super::b::first;"),
        ("f/b/first.rs", ""),
        ("f/b/second.rs", "use super::super::a;"),
    ];
    check(&files, &["server/f: a, b"]);
}

#[test]
fn a_child_that_uses_its_parent_is_no_circle() {
    let files = [
        ("f/mod.rs", "use self::a::A;"),
        ("f/a.rs", "use super::Parent;"),
    ];
    check(&files, &[]);
}

#[test]
fn a_module_of_the_same_name_in_another_folder_is_no_sibling() {
    let files = [
        ("f/g/a.rs", "use super::super::b;"),
        ("f/g/b.rs", "use super::a;"),
    ];
    check(&files, &[]);
}

#[test]
fn test_code_closes_no_circle() {
    let files = [
        ("f/a.rs", "use super::b;"),
        ("f/b.rs", "#[cfg(test)] mod tests { use crate::f::a; }"),
    ];
    check(&files, &[]);
}
