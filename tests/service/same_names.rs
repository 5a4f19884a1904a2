//! A name is the same in any spelling, and the twins of an old archive can be merged.

use std::process::Command;

use crate::support::{browser::Browser, process::Running, tools::npm_package, *};

/// Each unit's serial and overall verdict, in order of serial.
fn units(reader: &Client, filter: &str) -> Value {
    let listed = reader.get(&format!("/sessions?worst=true&sort=serial&{filter}"));
    let rows = items(&listed["items"]).iter();
    rows.map(|row| json!([row["serial"], row["verdict"]]))
        .collect()
}

fn change(client: &Client, change: Value) -> Reply {
    let change = with(&change, json!({"reason": "It was wrong"}));
    client.api("POST", "/record-changes", &change)
}

fn rename_product(client: &Client, name: &str, new_name: &str) -> Reply {
    let id = client.product_id(name);
    change(
        client,
        json!({"kind": "product", "id": id, "name": new_name}),
    )
}

#[test]
fn a_failed_retest_in_another_spelling_fails_the_unit() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    bench.unit("SN-20", 5.0).submit();
    let retest = bench.unit("sn-\u{200b}20", -5.0).product("DRIVE").lot("l1");
    retest.day_in_june(2).submit();
    assert_eq!(units(&app.north, ""), json!([["SN-20", "fail"]]));
    for records in ["products", "lots", "units"] {
        assert_eq!(app.count(records), 1, "{records}");
    }
    app.assert_intact();
}

#[test]
fn serials_that_differ_in_punctuation_are_different_units() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    for serial in ["A-1", "A_1", "A 1", "A1"] {
        bench.unit(serial, 5.0).submit();
    }
    assert_eq!(items(&units(&app.north, "")).len(), 4);
}

#[test]
fn a_session_keeps_what_was_typed_and_its_bundle_verifies() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    bench.unit("SN-20", 5.0).field("mode", "Idle").submit();
    let path = bench.unit("sn-20", 5.0).field("mode", "idle").submit();
    let session = app.north.get(&path);
    assert_eq!(session["details"]["unit"]["serial"], "sn-20");
    assert_eq!(session["details"]["mode"], "idle");
    assert_eq!(session["serial"], "SN-20");
    assert_eq!(session["mode"], "Idle");
    let bundle = app.north.ask(&format!("{path}/bundle")).is(200);
    process::verify_bundle(&bundle.bytes).exits(0);
}

#[test]
fn a_retest_replaces_the_result_of_its_mode_in_any_spelling() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    bench.unit("A", -5.0).field("mode", "Idle").submit();
    let retest = bench.unit("A", 5.0).field("mode", "IDLE");
    let retest = retest.day_in_june(2).submit();
    app.north.amend(&retest, json!({"notes": "A remark"}));
    assert_eq!(units(&app.north, "mode=idle"), json!([["A", "pass"]]));
    app.assert_intact();
}

#[test]
fn an_amendment_finds_the_unit_in_any_spelling() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    bench.unit("SN-20", 5.0).submit();
    let retest = bench.unit("SN-21", -5.0).day_in_june(2).submit();
    app.north
        .amend(&retest, json!({"unit": {"serial": "sn-20"}}));
    assert_eq!(units(&app.north, ""), json!([["SN-20", "fail"]]));
}

#[test]
fn creating_a_record_in_another_spelling_returns_the_one_that_exists() {
    let app = App::start();
    let create = |path, body| app.north.create(path, body);
    let product = create("/products", json!({"name": "Café 2"}));
    let again = create("/products", json!({"name": "CAFE\u{301}\u{a0} 2"}));
    assert_eq!(again, product);
    for (path, field) in [("/lots", "name"), ("/units", "serial")] {
        let [first, second] = ["Й-1", "и\u{306}-1"]
            .map(|name| create(path, json!({"product_id": product, field: name})));
        assert_eq!(first, second, "{path}");
    }
}

#[test]
fn a_unit_is_one_across_labs_in_any_spelling() {
    let app = App::start();
    let north = Bench::judged(&app.north);
    north.unit("SN-20", 5.0).field("mode", "Idle").submit();
    let south = app.member("South", "engineer");
    south.create("/products", json!({"name": "drive"}));
    let south = Bench::judged(&south);
    let retest = south.unit("sn-20", -5.0).lot("l1").field("mode", "idle");
    retest.day_in_june(2).submit();
    let latest = app.admin.get("/sessions?latest=true&product=Drive&lot=L1");
    assert_eq!(items(&latest["items"]).len(), 1);
    assert_eq!(units(&app.admin, ""), json!([["SN-20", "fail"]]));
    let agreement = app.admin.page("/agreement?product=DRIVE").is(200);
    assert_has(agreement.words(), "SN-20");
    assert_eq!(app.admin.get("/twins"), json!([]));
    app.assert_intact();
}

#[test]
fn labs_that_meet_a_unit_at_the_same_moment_agree_on_its_spelling() {
    let app = App::start();
    let benches = [&app.north, &app.member("South", "engineer")].map(Bench::judged);
    let together = std::sync::Barrier::new(2);
    std::thread::scope(|scope| {
        for (bench, prefix) in benches.iter().zip(["SN", "sn"]) {
            let together = &together;
            scope.spawn(move || {
                let product_id = bench.client.product_id("Drive");
                for number in 0..20 {
                    let name = format!("{prefix}-{number}");
                    let unit = json!({"product_id": product_id, "serial": name, "lot": name});
                    together.wait();
                    bench.client.api("POST", "/units", &unit);
                }
            });
        }
    });
    assert_eq!(app.count("units"), 40);
    assert_eq!(app.count("(select distinct serial from units) serials"), 20);
    assert_eq!(app.count("(select distinct name from lots) names"), 20);
}

#[test]
fn a_former_name_leads_to_its_record_in_any_spelling() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    bench.unit("A", 5.0).submit();
    rename_product(&app.north, "Drive", "Inverter").is(204);
    let lot_id = &app.north.get("/lots")["items"][0]["id"];
    let renamed = json!({"kind": "lot", "id": lot_id, "name": "May"});
    change(&app.north, renamed).is(204);
    bench.unit("B", -5.0).product("drive").lot("l1").submit();
    for filter in ["product=DRIVE&lot=l1", "product=inverter&lot=MAY", "lot=l1"] {
        let wanted = json!([["A", "pass"], ["B", "fail"]]);
        assert_eq!(units(&app.north, filter), wanted, "{filter}");
    }
    app.assert_intact();
}

#[test]
fn a_unit_of_a_merged_product_is_found_in_any_spelling() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    bench.unit("SN-20", 5.0).product("Prototype").submit();
    app.north.merge_product("Prototype", "Drive");
    bench.unit("sn-20", -5.0).lot("l1").day_in_june(2).submit();
    assert_eq!(units(&app.north, "lot=L1"), json!([["SN-20", "fail"]]));
    assert_eq!(app.north.get("/twins"), json!([]));
    app.assert_intact();
}

#[test]
fn a_rename_to_another_records_name_is_refused_in_any_spelling() {
    let app = App::start();
    Bench::judged(&app.north);
    app.north.create("/products", json!({"name": "Other"}));
    rename_product(&app.north, "Other", "DRIVE").is(409);
}

#[test]
fn a_products_own_spelling_can_be_corrected() {
    let app = App::start();
    Bench::judged(&app.north).unit("A", 5.0).submit();
    rename_product(&app.north, "Drive", "DRIVE").is(204);
    assert_eq!(app.north.get("/sessions")["items"][0]["product"], "DRIVE");
    app.assert_intact();
}

#[test]
fn a_rename_takes_the_spelling_that_another_lab_uses() {
    let app = App::start();
    Bench::judged(&app.north);
    let south = app.member("South", "engineer");
    south.create("/products", json!({"name": "Other"}));
    rename_product(&south, "Other", "drive").is(204);
    assert_eq!(south.get("/products")["items"][0]["name"], "Drive");
}

#[test]
fn lists_and_pages_find_a_name_in_any_spelling() {
    let app = App::start();
    Bench::judged(&app.north).unit("SN-20", -5.0).submit();
    for list in [
        "/labs?name=NORTH",
        "/products?name=drive",
        "/lots?name=l1",
        "/units?name=sn-20",
        "/sessions?serial=sn-20",
        "/sessions?product=drive&lot=l1&serial=sn-20",
    ] {
        assert_eq!(items(&app.north.get(list)["items"]).len(), 1, "{list}");
    }
    for (page, heading) in [
        ("/product?name=drive", "Drive"),
        ("/lot?product=drive&name=l1", "Lot L1 Drive"),
        ("/unit?product=drive&serial=sn-20", "SN-20 Drive, lot L1"),
    ] {
        assert_eq!(app.north.page(page).is(200).words_in("h1"), heading);
    }
    let lot = app.north.get("/lot-verdict?product=drive&name=l1");
    assert_eq!(lot["name"], "L1");
}

#[test]
fn search_finds_a_name_whose_accent_is_stored_apart() {
    let app = App::start();
    app.north
        .create("/products", json!({"name": "Cafe\u{301}"}));
    let hits = app.north.page("/search?q=CAF%C3%89").select(".hits a");
    assert_eq!(hits, ["Cafe\u{301}"]);
}

#[test]
fn a_products_defaults_give_its_spelling_and_requirements() {
    let app = App::start();
    Bench::judged(&app.north).unit("A", 5.0).submit();
    let defaults = app.north.get("/product-defaults?name=DRIVE");
    assert_eq!(defaults["name"], "Drive");
    assert_eq!(defaults["requirements"], json!(["In-house"]));
    assert_eq!(defaults["lots"], json!(["L1"]));
    assert_eq!(defaults["size_m"], json!([0.03, 0.03, 0.03]));
    let unknown = app.north.get("/product-defaults?name=Driver");
    assert_eq!(unknown["name"], Value::Null);
}

#[test]
fn a_new_name_that_cannot_be_seen_is_refused() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    let unseen = "\u{200b} \u{feff}";
    let session = || bench.unit("A", 5.0);
    let name = json!({"name": unseen});
    for (field, reply) in [
        ("unit.product", session().product(unseen).put()),
        ("unit.serial", session().serial(unseen).put()),
        ("unit.lot", session().lot(unseen).put()),
        ("mode", session().field("mode", unseen).put()),
        ("name", app.north.api("POST", "/products", &name)),
        ("name", app.admin.api("POST", "/labs", &name)),
        ("name", rename_product(&app.north, "Drive", unseen)),
    ] {
        reply.refuses(field, "visible character");
    }
}

#[test]
fn a_token_goes_to_the_lab_in_any_spelling() {
    let app = App::start();
    assert_eq!(app.member("NORTH", "viewer").lab_id(), app.north.lab_id());
}

#[test]
fn a_second_lab_of_the_same_name_is_refused() {
    let app = App::start();
    let refusal = app.admin.api("POST", "/labs", &json!({"name": "north"}));
    assert_has(refusal.is(409).text(), "a lab has this name already: North");
}

#[test]
fn a_sign_on_group_names_its_lab_in_any_spelling() {
    if npm_package("oidc-provider").is_none() {
        return;
    }
    let mut app = App::start();
    let mut node = Command::new("node");
    node.arg(in_project("tests/tools/provider.js"))
        .arg(&app.url);
    let mut provider = Running::start(&mut node, app.folder.path());
    let issuer = provider.printed("issuer=").replace("issuer=", "");
    app.organise(&format!(
        r#"
        [sign_on]
        issuer = "{issuer}"
        client_id = "septum"
        client_secret = "synthetic secret"
        groups = [{{name = "engineers", role = "engineer", labs = ["NORTH", "north"]}}]"#
    ));
    let Some(browser) = Browser::start(&app) else {
        return;
    };
    browser.open("/sign-in");
    browser.click("#sign-on");
    browser.fill(&[("who", "a+engineers\u{e007}")]);
    browser.find(".account a");
    let user = &app.admin.get("/users")["items"][0];
    assert_eq!(user["lab_ids"], json!([app.north.lab_id()]));
}

/// "Bench 1" has an attenuator of 20 dB. Returns its signal path too.
fn bench_with_an_attenuator(app: &App) -> (scans::ScanBench, Value) {
    let bench = scans::ScanBench::new(&app.north);
    let loss = json!({"kind": "loss", "frequency_hz": [1e6, 1e9], "values_db": [20, 20]});
    let attenuator = builders::equipment("attenuator", loss);
    let path = json!({"all": [app.north.create("/equipment", attenuator)]});
    let saved = json!({
        "name": "Bench 1",
        "cell_id": bench.cell_id,
        "plan": "single",
        "ports": ["a"],
        "signal_path": path,
    });
    app.north.post("/benches", saved);
    (bench, path)
}

#[test]
fn a_session_is_held_to_its_benchs_path_in_any_spelling() {
    let app = App::start();
    let (bench, _) = bench_with_an_attenuator(&app);
    let body = bench.body("A", &[(144, scans::LIMIT_DBUV - 10.0)]);
    let session = app.north.submit(&with(&body, json!({"bench": "bench  1"})));
    assert_eq!(bench.receipt(&session)["verdict"], "inconclusive");
    app.assert_intact();
}

#[test]
fn a_preview_finds_the_last_session_on_its_bench_in_any_spelling() {
    let app = App::start();
    let (bench, path) = bench_with_an_attenuator(&app);
    let body = bench.body("A", &[]);
    app.north.submit(&with(
        &body,
        json!({"bench": "BENCH 1", "signal_path": path}),
    ));
    let next = with(&body, json!({"bench": "bench 1"}));
    let preview = app.north.api("POST", "/sessions/preview", &next).is(200);
    assert_has(
        &preview.json()["path_change"]["message"],
        "the last session on the bench Bench 1",
    );
}

#[test]
fn verify_finds_a_name_whose_key_is_lost_or_wrong() {
    let app = App::start();
    Bench::judged(&app.north).unit("A", 5.0).submit();
    app.sql(
        "delete from name_keys where kind = 'unit';
         update name_keys set key = 'x' where kind = 'lot'",
    );
    let found = app.run(&["verify"]).exits(1).out;
    assert_has(&found, "the unit A cannot be found by its name");
    assert_has(&found, "the key of the lot L1 does not match its name");
}

/// Release 0.2 stored these sessions, in North unless it says otherwise. Of each pair, the second
/// is a day later.
///
/// | product | what it holds |
/// |---|---|
/// | Drive | In lot L1, `SN-20` passes and `sn-20` fails |
/// | Drive | A, B and C pass in lot `L2`, and D fails in lot `l2` |
/// | Drive | In lot L3, `X-1` passes, and `x-1` with a zero-width space fails in South |
/// | Fan | F1 fails in the mode `Idle` and passes in `idle`. Another unit's serial is invisible |
/// | `Hub`, `hub` | H1 passes, and fails in South |
/// | `Café`, twice | The older has a separate accent, no requirement, and `u1` in `l1`. The other's `U1` fails in `L1` |
///
/// It also has an empty lab SOUTH.
fn archive_with_twins() -> App {
    let app = App::restored("0.2/twins.zip");
    app.wait_for_jobs();
    app
}

fn merge(client: &Client, kind: &str, product: Option<&str>, keep: &str) -> Reply {
    let merge = json!({"kind": kind, "product": product, "keep": keep, "reason": "A slip"});
    client.api("POST", "/twins/merge", &merge)
}

fn session_of(app: &App, filter: &str) -> String {
    let listed = app.admin.get(&format!("/sessions?{filter}"));
    format!("/sessions/{}", text(&listed["items"][0]["id"]))
}

#[test]
fn the_twins_of_an_old_archive_are_listed_and_stay_apart() {
    let app = archive_with_twins();
    let listed = app.admin.get("/twins");
    let wanted = [
        json!({"kind": "product", "product": null, "spellings": ["Cafe\u{301}", "Café"]}),
        json!({"kind": "product", "product": null, "spellings": ["Hub", "hub"]}),
        json!({"kind": "lot", "product": "Drive", "spellings": ["L2", "l2"]}),
        json!({"kind": "unit", "product": "Drive", "spellings": ["SN-20", "sn-20"]}),
        json!({"kind": "unit", "product": "Drive", "spellings": ["X-1", "x-\u{200b}1"]}),
        json!({"kind": "mode", "product": "Fan", "spellings": ["Idle", "idle"]}),
    ];
    assert_eq!(items(&listed), wanted);
    let apart = json!([["SN-20", "pass"], ["sn-20", "fail"]]);
    assert_eq!(units(&app.admin, "serial=SN-20"), apart);
    app.assert_intact();
}

#[test]
fn a_lab_is_not_shown_a_twin_in_another_lab() {
    let app = archive_with_twins();
    let seen = app.north.page("/twins").is(200).words();
    assert!(!seen.contains("X-1") && !seen.contains("Hub"), "{seen}");
}

#[test]
fn a_merge_changes_nothing_in_another_lab() {
    let app = archive_with_twins();
    merge(&app.north, "product", None, "Hub").is(204);
    merge(&app.north, "product", None, "hub").is(404);
    assert_eq!(app.count("record_changes"), 0);
}

#[test]
fn every_page_that_a_twin_bears_on_says_so() {
    let app = archive_with_twins();
    for page in [
        "/products",
        "/product?name=Drive",
        "/product?name=Hub",
        "/unit?product=Drive&serial=SN-20",
        "/unit?product=Drive&serial=X-1",
        "/unit?product=Hub&serial=H1",
        "/unit?product=Fan&serial=F1",
    ] {
        let page = app.admin.page(page).is(200);
        assert_has(page.words_in("#twins"), "may hide a failure");
        assert!(page.select("#verdict.good").is_empty());
    }
    let sound = app.admin.page("/unit?product=Drive&serial=A");
    assert!(sound.select("#twins").is_empty());
    assert_eq!(sound.select("#verdict.good").len(), 1);
}

#[test]
fn a_lot_with_a_twin_complies_only_in_part() {
    let app = archive_with_twins();
    let lot = app.north.get("/lot-verdict?product=Drive&name=L2");
    assert_eq!(lot["verdict"], "pass");
    assert_eq!(lot["partial"], true);
    assert_has(&lot["caveats"], "the spellings “L2” and “l2”");
}

#[test]
fn a_new_session_joins_the_twin_with_its_spelling_or_else_the_oldest() {
    let app = archive_with_twins();
    let bench = Bench::of_case(&app.north, "core-hybrid");
    for (typed, home, twin) in [("sn-20", "sn-20", "SN-20"), ("Sn-20", "SN-20", "sn-20")] {
        let path = bench.unit(typed, 5.0).submit();
        assert_eq!(app.north.get(&path)["serial"], home);
        let receipt = app.north.get(&format!("{path}/receipt"));
        assert_has(&receipt["warnings"], &format!("already has a unit {twin}."));
    }
}

#[test]
fn a_new_revision_leaves_an_old_session_with_its_own_twin() {
    let app = archive_with_twins();
    for (filter, field, spelling) in [
        ("product=Drive&serial=sn-20", "serial", "sn-20"),
        ("product=Drive&serial=D", "lot", "l2"),
        ("product=Fan&mode=idle", "mode", "idle"),
        ("product=Fan&serial=%E2%80%8B", "serial", "\u{200b}"),
    ] {
        let session = session_of(&app, filter);
        app.north.amend(&session, json!({"notes": "A remark"}));
        assert_eq!(app.north.get(&session)[field], spelling);
    }
}

#[test]
fn merged_units_are_one_whichever_spelling_is_kept() {
    for keep in ["SN-20", "sn-20"] {
        let app = archive_with_twins();
        merge(&app.north, "unit", Some("Drive"), keep).is(204);
        assert_eq!(units(&app.north, "serial=SN-20"), json!([[keep, "fail"]]));
        let session = app.north.get(&session_of(&app, "serial=SN-20"));
        let by_id = format!("unit_id={}", text(&session["unit_id"]));
        assert_eq!(units(&app.north, &by_id), json!([[keep, "fail"]]));
        assert_eq!(app.north.page("/search?q=sn").select(".hits a"), [keep]);
        let audit = app.north.page("/audit?action=unit").words();
        assert_has(audit, &format!("merged into {keep}: A slip"));
        app.assert_intact();

        let bench = Bench::of_case(&app.north, "core-hybrid");
        for typed in ["SN-20", "sn-20"] {
            let path = bench.unit(typed, 5.0).submit();
            assert_eq!(app.north.get(&path)["serial"], keep);
        }
        app.assert_intact();
    }
}

#[test]
fn twins_in_two_labs_are_merged_at_once() {
    let app = archive_with_twins();
    merge(&app.admin, "unit", Some("Drive"), "X-1").is(204);
    merge(&app.admin, "product", None, "Hub").is(204);
    assert_eq!(units(&app.admin, "serial=x-1"), json!([["X-1", "fail"]]));
    assert_eq!(units(&app.admin, "serial=H1"), json!([["H1", "fail"]]));
    let hub = app.admin.page("/product?name=hub");
    assert_has(hub.words_in(".heading p"), "1 unit, with a pass rate of 0");
    app.assert_intact();
}

#[test]
fn a_merged_lot_takes_in_its_twins_failure_and_follows_a_rename() {
    let app = archive_with_twins();
    merge(&app.north, "lot", Some("Drive"), "L2").is(204);
    let lot = app.north.get("/lot-verdict?product=Drive&name=L2");
    assert_ne!(lot["verdict"], "pass");
    assert_eq!(lot["partial"], false);

    let id = &app.north.get("/lots?name=L2")["items"][0]["id"];
    change(&app.north, json!({"kind": "lot", "id": id, "name": "May"})).is(204);
    let wanted = json!([["A", "pass"], ["B", "pass"], ["C", "pass"], ["D", "fail"]]);
    assert_eq!(units(&app.north, "product=Drive&lot=May"), wanted);
    app.assert_intact();
}

#[test]
fn merged_modes_are_one_mode() {
    let app = archive_with_twins();
    let retest = session_of(&app, "product=Fan&mode=idle");
    assert_eq!(units(&app.north, "serial=F1"), json!([["F1", "fail"]]));
    merge(&app.north, "mode", Some("Fan"), "Idle").is(204);
    assert_eq!(units(&app.north, "serial=F1"), json!([["F1", "pass"]]));
    app.assert_intact();
    app.north.amend(&retest, json!({"notes": "A remark"}));
    assert_eq!(units(&app.north, "serial=F1"), json!([["F1", "pass"]]));
    app.assert_intact();
}

#[test]
fn twins_that_a_merge_of_products_brings_together_can_be_merged_next() {
    let app = archive_with_twins();
    merge(&app.north, "product", None, "Café").is(204);
    let page = app.north.page("/twins?product=caf%C3%A9");
    let next = ["The lot l1 of Café", "The unit u1 of Café"];
    assert_eq!(page.select(".twins h2"), next);
    merge(&app.north, "unit", Some("Café"), "U1").is(204);
    merge(&app.north, "lot", Some("Café"), "L1").is(204);
    let of_product = units(&app.north, "product=Caf%C3%A9");
    assert_eq!(of_product, json!([["U1", "fail"]]));
    let page = app.north.page("/product?name=Caf%C3%A9");
    assert!(page.select("#twins").is_empty());
    app.assert_intact();
}

#[test]
fn a_unit_is_merged_by_a_record_change_only_into_its_twin() {
    let app = archive_with_twins();
    let id = |serial| app.north.get(&format!("/units?name={serial}"))["items"][0]["id"].take();
    let into = |serial| json!({"kind": "unit", "id": id("sn-20"), "merge_into": id(serial)});
    change(&app.north, into("A")).refuses("merge_into", "another spelling");
    change(&app.north, into("SN-20")).is(204);
    let merged = json!([["SN-20", "fail"]]);
    assert_eq!(units(&app.north, "serial=SN-20"), merged);
}

#[test]
fn a_backup_keeps_merges_and_matched_modes() {
    let app = archive_with_twins();
    merge(&app.north, "unit", Some("Drive"), "sn-20").is(204);
    let bench = Bench::of_case(&app.north, "core-hybrid");
    let session = bench.unit("F2", 5.0).product("Fan");
    session.field("mode", "IDLE").submit();
    let file = app.folder.path().join("backup.zip");
    let file = file.to_str().unwrap();
    app.run(&["backup", file]).exits(0);

    let copy = App::restored(file);
    assert_eq!(copy.admin.get("/twins"), app.admin.get("/twins"));
    assert_eq!(copy.admin.get("/sessions"), app.admin.get("/sessions"));
    copy.assert_intact();
}

#[test]
fn twin_labs_are_named_to_the_admin_and_each_keeps_its_spelling() {
    let app = archive_with_twins();
    let notice = app.admin.page("/admin/labs").words_in(".twin-labs");
    assert_has(notice, "South, SOUTH. Labs cannot be merged");
    for (typed, lab) in [("SOUTH", "SOUTH"), ("south", "South")] {
        let labs = app.member(typed, "viewer").get("/labs");
        assert_eq!(labs["items"][0]["name"], lab);
    }
}

#[test]
fn one_click_with_a_reason_keeps_the_product_that_has_requirements() {
    let mut app = archive_with_twins();
    let Some(browser) = Browser::start(&app) else {
        return;
    };
    browser.open(&app.first_admin_link());
    browser.fill(&[
        ("name", "Admin"),
        ("login", "admin"),
        ("password", PASSWORD),
    ]);
    browser.click("button.primary");
    browser.find(".account a");
    for (page, name) in [
        ("/unit?product=Drive&serial=SN-20", "twin-unit"),
        ("/lot?product=Drive&name=L2", "twin-lot"),
        ("/product?name=Hub", "twin-product"),
        ("/admin/labs", "twin-labs"),
        ("/products", "twin-products"),
    ] {
        browser.open(page);
        browser.photograph("main", name);
    }
    browser.click("#twins a");
    browser.photograph("main:has(.twins)", "twins");
    browser.type_in(".twins [name=reason]", "A slip");
    browser.click(".twins button");
    eventually("the products are merged", || {
        app.count("record_changes") == 1
    });
    let defaults = app.north.get("/product-defaults?name=Cafe%CC%81");
    assert_eq!(defaults["name"], "Café");
    assert_eq!(defaults["requirements"], json!(["In-house"]));
    browser.assert_no_errors_and_no_other_host();
}

#[test]
fn a_bench_saved_in_another_spelling_gets_a_new_version() {
    let app = App::start();
    let cell = app.north.new_cell();
    for name in ["Bench 1", "BENCH\u{a0}1"] {
        let bench = json!({"name": name, "cell_id": cell, "plan": "single", "ports": ["a"]});
        app.north.post("/benches", bench);
    }
    let found = app.north.get("/benches?name=bench%201");
    assert_eq!(found["items"][0]["name"], "Bench 1");
    assert_eq!(found["items"][0]["version"], 2);
}
