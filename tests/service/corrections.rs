//! Renaming, retiring, merging and correcting the records that sessions refer to.

use crate::support::*;

fn change(app: &App, change: Value) -> Reply {
    let change = with(&change, json!({"reason": "It was wrong"}));
    app.north.api("POST", "/record-changes", &change)
}

fn product_id(app: &App, name: &str) -> Value {
    app.north.get(&format!("/products?name={name}"))["items"][0]["id"].take()
}

#[test]
fn a_renamed_product_takes_its_units_along() {
    let app = App::start();
    Bench::judged(&app.north).unit("A", 5.0).submit();
    let id = product_id(&app, "Drive");
    change(
        &app,
        json!({"kind": "product", "id": id, "name": "Inverter"}),
    )
    .is(204);
    let listed = app.north.get("/sessions?product=Inverter");
    assert_eq!(listed["items"][0]["serial"], "A");
    app.assert_intact();
}

#[test]
fn a_bench_that_sends_a_products_former_name_still_reaches_it() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let id = product_id(&app, "Drive");
    change(
        &app,
        json!({"kind": "product", "id": id, "name": "Inverter"}),
    )
    .is(204);
    assert_eq!(bench.unit("A", 5.0).put().is(201).json()["verdict"], "pass");
    assert_eq!(items(&app.north.get("/products")["items"]).len(), 1);
}

#[test]
fn a_unit_of_a_merged_product_counts_once() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    bench.unit("A", 5.0).product("Dirve").submit();
    bench.unit("A", -5.0).day_in_june(2).submit();
    let merge = json!({
        "kind": "product",
        "id": product_id(&app, "Dirve"),
        "merge_into": product_id(&app, "Drive"),
    });
    change(&app, merge).is(204);
    let units = app.north.get("/sessions?worst=true");
    assert_eq!(items(&units["items"]).len(), 1);
    assert_eq!(units["items"][0]["verdict"], "fail");
    app.assert_intact();
}

#[test]
fn a_name_that_another_record_has_is_refused() {
    let app = App::start();
    Bench::judged(&app.north);
    let id = app.north.create("/products", json!({"name": "Other"}));
    change(&app, json!({"kind": "product", "id": id, "name": "Drive"})).is(409);
}

#[test]
fn a_retired_cell_is_not_offered_for_an_upload() {
    let app = App::start();
    let kept = Bench::judged(&app.north);
    let retired = Bench::of_case(&app.north, "core-hybrid");
    change(
        &app,
        json!({"kind": "cell", "id": retired.cell_id(), "retired": true}),
    )
    .is(204);
    let form = app.north.page("/upload").is(200).text();
    assert!(form.contains(kept.cell_id()) && !form.contains(retired.cell_id()));
}

#[test]
fn a_wrong_dimension_is_corrected_like_a_bad_calibration() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let from_geometry = json!({"e0y": {"source": "parallel-plate"}});
    app.north.calibrate(bench.cell_id(), from_geometry);
    let session = bench.unit("A", 12.0).submit();
    let before = app.north.get(&session)["summary"]["margin_db"].take();

    let correction = json!({"lower_height_m": 1.46, "reason": "Measured again"});
    let path = format!("/cells/{}/corrections", bench.cell_id());
    let recalls = app.north.post(&path, correction);
    assert_eq!(app.north.get(&session)["recalled"], true);
    for recall in items(&recalls) {
        app.north
            .remedy(text(&recall["recall_id"]), &recall["replacement_id"]);
    }
    // Twice the height halves e0y, which raises every power by 6.02 dB.
    let after = &app.north.get(&session)["summary"]["margin_db"];
    assert_near(after, before.as_f64().unwrap() - 6.0206, 1e-3);
    app.assert_intact();
}
