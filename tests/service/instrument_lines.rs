//! Limit lines and corrections that a lab keeps in its instruments' formats. The files are
//! synthetic.

use crate::support::{builders::equipment, *};

/// Stores the file, and asks for it as a table.
fn read_table(client: &Client, content: &str, query: &str) -> Reply {
    let id = client.store_file("line.csv", content.as_bytes());
    client.ask(&format!("/files/{id}/table?{query}"))
}

fn keysight_limit(unit: &str, level: f64) -> String {
    format!(
        "Limit\nIn-house\n\nA.20.01,N9020A\nX Axis Unit,MHz\nAmplitude Unit,{unit}\nDATA\n\
         189.734,{level}\n190.097,{level}\n"
    )
}

fn rohde_schwarz_transducer(db: f64) -> String {
    format!(
        "sep=;\nType;RS_TransducerFactor;\nName;PATH\nXAxisScaling;LOG\nYAxisUnit;LEVEL_DB\n\
         NoOfPoints;2\n1000000;{db}\n1000000000;{db}\n"
    )
}

#[test]
fn a_unit_is_judged_by_a_limit_file() {
    let app = App::start();
    let query = "kind=limit&quantity=radiated_power_dbm";
    let table = read_table(&app.north, &keysight_limit("dBm", -45.0), query);
    let limit = with(&table.is(200).json(), json!({"name": "From the analyser"}));
    let north = &app.north;
    north.new_product("Drive", &north.create("/limits", limit));

    let session = Bench::of_case(north, "core-hybrid")
        .session()
        .field("peak_window_hz", 0)
        .stored();
    assert_near(&session["summary"]["margin_db"], bench::MARGIN_DB, 1e-3);
}

#[test]
fn an_analysers_limit_in_dbm_is_not_taken_for_radiated_power() {
    let app = App::start();
    read_table(&app.north, &keysight_limit("dBm", -45.0), "kind=limit")
        .refuses("quantity", "level at the cell's port");
}

#[test]
fn a_limit_at_the_port_is_the_same_in_every_unit() {
    let app = App::start();
    for (unit, level) in [("dBuV", 62.0), ("dBmV", 2.0), ("dBm", -44.99)] {
        let query = "kind=limit&quantity=port_voltage_dbuv";
        let table = read_table(&app.north, &keysight_limit(unit, level), query);
        let limit = with(&table.is(200).json(), json!({"name": unit}));
        let limit = app.north.post("/limits", limit);
        assert_eq!(limit["quantity"], "port_voltage_dbuv");
        assert_near(&limit["segments"][0]["from_level"], 62.0, 0.001);
    }
}

#[test]
fn a_limit_cannot_be_for_another_quantity_than_its_unit_gives() {
    let app = App::start();
    let query = "kind=limit&quantity=radiated_power_dbm";
    read_table(&app.north, &keysight_limit("dBuV/m", 40.0), query)
        .refuses("quantity", "cannot be a limit for");
}

#[test]
fn a_transducer_file_is_added_to_the_readings_as_the_receiver_would() {
    let app = App::start();
    let bench = Bench::of_case(&app.north, "core-hybrid");
    let uncorrected = numbers(&bench.session().result()["radiated_power_dbm"]);
    for (kind, db) in [("cable", 1.5), ("preamplifier", -20.0)] {
        let table = read_table(&app.north, &rohde_schwarz_transducer(db), "kind=correction");
        let item = equipment(kind, table.is(200).json());
        let path = json!({"all": [app.north.create("/equipment", item)]});
        let result = bench.session().field("signal_path", path).result();
        let wanted: Vec<f64> = uncorrected.iter().map(|dbm| dbm + db).collect();
        assert_near(&result["radiated_power_dbm"], wanted, 1e-6);
    }
}
