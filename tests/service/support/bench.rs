//! A known source as a lab would have it: exported files, and a product with a requirement.

use std::{
    fs,
    path::{Path, PathBuf},
};

use super::*;

/// The hybrid case as twelve files, raised by `db`.
pub fn export_files(folder: &Path, db: f64) -> Vec<PathBuf> {
    fs::create_dir_all(folder).unwrap();
    items(&case("core-hybrid")["session"]["readings"])
        .iter()
        .map(|reading| export_file(folder, reading, db))
        .collect()
}

fn export_file(folder: &Path, reading: &Value, db: f64) -> PathBuf {
    let name = format!("{}_{}.csv", reading["orientation"], text(&reading["port"]));
    let levels = numbers(&reading["values"]);
    // Its last two points, 189.734 and 190.097 MHz, are close enough to count as a sweep.
    let content = format!(
        "Frequency (MHz),Level (dBm)\n189.734,{}\n190.097,{}\n",
        levels[3] + db,
        levels[4] + db
    );
    let path = folder.join(name);
    fs::write(&path, content).unwrap();
    path
}

/// The hybrid case's margin to the limit of [`judged_bench`]: −45 dBm less its true power at
/// 190.097 MHz.
pub const MARGIN_DB: f64 = -45.0 + 55.7216;

/// The true powers at those two points are −56.18 and −55.72 dBm, so a limit of −45 dBm passes.
pub fn judged_bench(client: &Client) -> Value {
    let body = client.submission(&case("core-hybrid"));
    let limit = client.new_flat_limit("In-house", 189.734e6..190.097e6, -45.0);
    client.new_product("Drive", &limit);
    with(&body, json!({"peak_window_hz": 0}))
}

/// The line of [`judged_bench`], at another level.
pub fn in_house_limit(level_dbm: f64) -> Value {
    let segment = json!({"from_hz": 189.734e6, "to_hz": 190.097e6, "from_level": level_dbm, "to_level": level_dbm});
    json!({"name": "In-house", "quantity": "radiated_power_dbm", "segments": [segment]})
}

/// A cable's certificate, with the same loss at every frequency.
pub fn certificate(number: &str, [calibrated_on, due_on]: [&str; 2], loss_db: f64) -> Value {
    json!({
        "number": number,
        "calibrated_on": calibrated_on,
        "due_on": due_on,
        "correction": {"kind": "loss", "frequency_hz": [1e6, 1e9], "values_db": [loss_db, loss_db]},
    })
}

/// Returns the ids of the cable and of its certificate.
pub fn new_cable(client: &Client, certificate: Value) -> [String; 2] {
    let cable =
        json!({"kind": "cable", "name": "Cable A", "serial": "7", "certificate": certificate});
    let cable = client.create("/equipment", cable);
    let certificates = client.get(&format!("/equipment/{cable}/certificates"));
    [cable, text(&certificates[0]["id"]).into()]
}

/// The submission with every reading, and so every power, raised by `db`.
pub fn raised(body: &Value, db: f64) -> Value {
    let mut body = body.clone();
    for reading in items_mut(&mut body["readings"]) {
        reading["values"] = numbers(&reading["values"])
            .into_iter()
            .map(|level| level + db)
            .collect();
    }
    body
}
