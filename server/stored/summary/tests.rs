use serde_json::{Value, json};

use super::*;
use crate::{
    conformity::decision::Outlook, model::finding::Finding, present::views::summary::SummaryView,
};

fn frozen(format: u32) -> Vec<&'static str> {
    let lines = match format {
        1 => include_str!("../../../tests/fixtures/0.1/summaries.jsonl"),
        _ => include_str!("../../../tests/fixtures/0.2/summaries.jsonl"),
    };
    lines.lines().collect()
}

/// Every value of `stored` is in `shown`, which may have more fields.
#[track_caller]
fn assert_keeps(stored: &Value, shown: &Value, place: &str) {
    match (stored, shown) {
        (Value::Object(fields), _) => {
            for (name, field) in fields {
                assert_keeps(field, &shown[name], &format!("{place}.{name}"));
            }
        }
        (Value::Array(items), Value::Array(others)) if items.len() == others.len() => {
            for (item, other) in items.iter().zip(others) {
                assert_keeps(item, other, place);
            }
        }
        _ => assert_eq!(stored, shown, "{place}"),
    }
}

fn shown(summary: &Summary) -> Value {
    serde_json::to_value(SummaryView::of(summary)).unwrap()
}

#[test]
fn an_old_summary_is_shown_with_every_figure_and_sentence_that_it_had() {
    for json in [frozen(1), frozen(2)].concat() {
        let stored = serde_json::from_str(json).unwrap();
        assert_keeps(&stored, &shown(&decode(json).unwrap()), "");
    }
}

/// That is what voiding an old result does.
#[test]
fn an_old_summary_loses_nothing_when_it_is_stored_again() {
    for json in [frozen(1), frozen(2)].concat() {
        let old = decode(json).unwrap();
        let again = decode(&encode(&old).unwrap()).unwrap();
        assert_eq!(shown(&again), shown(&old));
    }
}

#[test]
fn a_noise_floor_over_the_limit_in_format_1_is_no_likely_failure() {
    let summaries = frozen(1).into_iter().map(|json| decode(json).unwrap());
    let over: Vec<Summary> = summaries.filter(|it| it.margin_db < Some(0.0)).collect();
    assert_eq!(over.len(), 1);
    assert_eq!(over[0].outlook, Some(Outlook::Unknown));
}

#[test]
fn a_finding_is_stored_as_its_code_and_figures() {
    let mut summary = decode(frozen(2)[0]).unwrap();
    summary.warnings = vec![Finding::ElectricallyLarge { above_hz: 8e8 }];
    let stored: Value = serde_json::from_str(&encode(&summary).unwrap()).unwrap();
    assert_eq!(stored["format"], 3);
    assert_eq!(
        stored["warnings"],
        json!([{"code": "electrically-large", "figures": {"above_hz": 8e8}}])
    );
}

#[test]
fn a_newer_format_is_refused_and_not_misread() {
    let error = decode(r#"{"format": 99}"#).unwrap_err();
    assert!(error.to_string().contains("newer Septum"), "{error}");
}
