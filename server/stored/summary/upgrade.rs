//! Bringing the summaries of earlier releases up to the current format. No figure and no sentence
//! changes: what a format lacked is filled in from what it had.

use anyhow::Context;
use serde_json::{Map, Value, json};

use crate::conformity::decision::{Decision, Outlook};

type Object = Map<String, Value>;

/// Formats 1 and 2 do not state their number.
pub fn from_unnumbered(mut summary: Object) -> anyhow::Result<Value> {
    // Release 0.2 wrote an empty list here when it voided a result of 0.1.
    if list(&summary, "sweeps").is_empty() {
        from_1_to_2(&mut summary)?;
    }
    from_2_to_3(&mut summary);
    Ok(summary.into())
}

fn from_1_to_2(summary: &mut Object) -> anyhow::Result<()> {
    let mut outlooks = Vec::new();
    for verdict in objects(summary, "verdicts") {
        outlooks.push(verdict_from_1_to_2(verdict)?);
    }
    let verdicts = outlooks.len();
    for emission in objects(summary, "emissions") {
        // Format 1 had one U for all quantities, and set no peak aside.
        let uncertainties = vec![field(emission, "uncertainty_db"); verdicts];
        emission.insert("uncertainties_db".into(), uncertainties.into());
        emission.insert("set_aside".into(), vec![Value::Null; verdicts].into());
    }
    let only_sweep = json!({
        "points": field(summary, "points"),
        "start_hz": field(summary, "start_hz"),
        "stop_hz": field(summary, "stop_hz"),
        "final": false,
        "determined": field(summary, "determined"),
    });
    summary.insert("sweeps".into(), json!([only_sweep]));
    summary.insert("outlook".into(), json!(outlooks.iter().max()));
    summary.insert("port_emissions".into(), json!([]));
    Ok(())
}

fn verdict_from_1_to_2(verdict: &mut Object) -> anyhow::Result<Outlook> {
    let decision: Decision = serde_json::from_value(field(verdict, "decision"))
        .context("the stored summary has no decision")?;
    // Format 1 kept only the least margin that could be judged, so that is its indication.
    let mut indicated = field(verdict, "worst");
    let is_over = indicated["margin_db"].as_f64().is_some_and(|db| db < 0.0);
    // A noise floor over the limit says nothing about the unit.
    let is_emission_over = is_over && indicated["upper_bound"] == false;
    let outlook = if decision.passes() {
        Outlook::LikelyPass
    } else if decision.fails() || is_emission_over {
        Outlook::LikelyFail
    } else {
        Outlook::Unknown
    };
    if let Some(indicated) = indicated.as_object_mut() {
        indicated.insert("lower_bound".into(), false.into());
    }
    verdict.insert("outlook".into(), json!(outlook));
    verdict.insert("indicated".into(), indicated);
    verdict.insert("narrowed_to_hz".into(), json!(narrowed_range(verdict)));
    verdict.insert("scans".into(), json!([1]));
    for name in [
        "findings",
        "reading_high",
        "set_aside",
        "finals",
        "finals_wanted",
    ] {
        verdict.insert(name.into(), json!([]));
    }
    Ok(outlook)
}

/// The covered and the uncovered parts together are the range that was required.
fn narrowed_range(verdict: &Object) -> Option<[f64; 2]> {
    let terms = field(verdict, "terms");
    if terms["from_hz"].is_null() && terms["to_hz"].is_null() {
        return None;
    }
    let parts = list(verdict, "covered_hz")
        .iter()
        .chain(list(verdict, "uncovered_hz"));
    let ends = parts
        .flat_map(|part| [&part[0], &part[1]])
        .filter_map(Value::as_f64);
    Some([ends.clone().reduce(f64::min)?, ends.reduce(f64::max)?])
}

/// The figures behind a sentence were not kept, so the sentence is.
fn from_2_to_3(summary: &mut Object) {
    let with_code = |code: &str| {
        let warnings = list(summary, "warnings").iter();
        Vec::from_iter(
            warnings
                .filter(|it| it["code"] == code)
                .map(|it| it["message"].clone()),
        )
    };
    let recalls = with_code("recalled");
    let is_dated_ahead = !with_code("dated-ahead").is_empty();
    summary.insert("recalls".into(), recalls.into());
    summary.insert("is_dated_ahead".into(), is_dated_ahead.into());
    keep_as_words(summary, "warnings");
    for verdict in objects(summary, "verdicts") {
        keep_as_words(verdict, "findings");
        verdict.insert("worded_reasons".into(), field(verdict, "reasons"));
    }
    for line in objects(summary, "budget") {
        line.insert("input".into(), worded(field(line, "source")));
    }
    if let Some(Value::Object(residual)) = summary.get_mut("residual") {
        residual.insert("worded_suspects".into(), field(residual, "suspects"));
        residual.insert("suspects".into(), json!([]));
    }
}

fn keep_as_words(object: &mut Object, name: &str) {
    let findings = list(object, name).iter().cloned().map(worded).collect();
    object.insert(name.into(), Value::Array(findings));
}

fn worded(words: Value) -> Value {
    json!({"code": "worded", "figures": words})
}

fn field(object: &Object, name: &str) -> Value {
    object.get(name).cloned().unwrap_or_default()
}

fn list<'a>(object: &'a Object, name: &str) -> &'a [Value] {
    object
        .get(name)
        .and_then(Value::as_array)
        .map_or(&[], Vec::as_slice)
}

fn objects<'a>(
    object: &'a mut Object,
    name: &str,
) -> impl Iterator<Item = &'a mut Object> + use<'a> {
    let items = object.get_mut(name).and_then(Value::as_array_mut);
    items.into_iter().flatten().filter_map(Value::as_object_mut)
}
