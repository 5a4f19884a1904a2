//! Every finding as it is stored and as it is worded, so that a change to either shows in review.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::worded;
use crate::model::finding::Finding;

/// A line is never changed, since results are stored in this form. A new finding adds one.
const STORED: &str = include_str!("../../../tests/fixtures/findings.jsonl");

fn stored() -> impl Iterator<Item = Finding> {
    STORED
        .lines()
        .map(|line| serde_json::from_str(line).expect(line))
}

#[test]
fn each_finding_keeps_its_wording() {
    let mut text = String::new();
    for finding in stored().map(|finding| worded(&finding)) {
        let blocks = match (finding.blocks_pass, finding.blocks_fail) {
            (true, true) => "blocks both",
            (true, false) => "blocks a pass",
            (false, true) => "blocks a fail",
            (false, false) => "blocks neither",
        };
        let step = finding.next_step.unwrap_or_default();
        text += &format!(
            "{} ({blocks})\n  {}\n  → {step}\n",
            finding.code, finding.message
        );
    }
    insta::assert_snapshot!(text);
}

#[test]
fn each_finding_is_stored_again_as_it_was() {
    for (line, finding) in STORED.lines().zip(stored()) {
        assert_eq!(json!(finding), serde_json::from_str::<Value>(line).unwrap());
    }
}

#[test]
fn no_kind_of_finding_is_missing_from_the_samples() {
    // serde lists every code that it knows when it meets one that it does not.
    let refusal = serde_json::from_value::<Finding>(json!({"code": "?"}))
        .unwrap_err()
        .to_string();
    let known: BTreeSet<String> = refusal
        .split('`')
        .skip(3)
        .step_by(2)
        .map(String::from)
        .collect();
    let sampled: BTreeSet<String> = stored()
        .map(|finding| json!(finding)["code"].as_str().unwrap().into())
        .collect();
    assert_eq!(sampled, known);
}
