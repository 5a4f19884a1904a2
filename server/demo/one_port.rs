//! What happened in the lab that has a GTEM cell and an open one.

use anyhow::Result;
use fastrand::Rng;
use serde_json::{Value, json};
use uuid::Uuid;

use super::{
    CLASS_B,
    bench::{Bench, Visit},
    days_ago,
    lab::{CABLE, Lab, RECEIVER, calibration},
    request,
};
use crate::{
    base::random::gaussian,
    physics::{
        plan::{BuiltInPlan, Port},
        site::{Site, SiteKind},
    },
    synthetic::{Emitter, Radiator},
};

const ELECTRIC_Y: usize = 1;
const TEST_SITE: Site = Site {
    kind: SiteKind::GroundPlane,
    distance_m: 10.0,
    height_m: Some(0.8),
};

/// `number` tells the lab's benches apart. The cell's band is its maker's rating.
async fn one_port_bench(
    lab: &Lab,
    number: u32,
    cell: Value,
    e0y: f64,
    plan: BuiltInPlan,
) -> Result<Bench> {
    let cell_id = lab.add_cell(cell).await?;
    let mut rated = calibration(e0y, 200);
    rated["vswr"] = Value::Null;
    rated["rated_up_to_hz"] = json!(2e9);
    rated["rating_source"] = json!("Synthetic data sheet");
    lab.calibrate(cell_id, rated).await?;
    Ok(Bench {
        lab: lab.clone(),
        cell_id,
        e0y,
        plan,
        ports: &[Port::A],
        signal_path: lab.add_equipment(number, &[CABLE, RECEIVER]).await?,
        carriers_hz: &[],
        saves_files: true,
    })
}

/// Four units have been to a test house, which predicts the fifth. The sixth has had only three
/// of its six positions.
pub async fn a_gtem_and_a_test_house(lab: &Lab) -> Result<()> {
    const PRODUCT: &str = "Camera module";
    let cell = json!({
        "name": "GTEM 400",
        "kind": "gtem",
        "width_m": 0.8,
        "lower_height_m": 0.4,
        "upper_height_m": 0.133,
        "length_m": 0.5,
        "septum_width_m": 0.51,
        "notes": "Synthetic.",
    });
    let bench = one_port_bench(lab, 1, cell, 17.2, BuiltInPlan::SixPosition).await?;
    bench.save_as("GTEM bench").await?;
    let rng = &mut Rng::with_seed(6);
    let design = Emitter::design(6, 37.5e6, -68.0);
    lab.add_product(PRODUCT, 37.5e6, CLASS_B, "simple").await?;
    // The files in examples/ are of this product.
    lab.add_product("Example board", 48e6, CLASS_B, "simple")
        .await?;
    for number in 1..=5 {
        let unit = design.unit(rng);
        let visit = Visit::new(PRODUCT, &format!("CM-{number}"), "CM-L1", 75 - 10 * number);
        let session_id = bench.test(&unit, visit, rng).await?;
        if number < 5 {
            send_to_test_house(lab, &unit, session_id, rng).await?;
        }
    }
    let hurried = Bench {
        plan: BuiltInPlan::ThreePosition,
        ..bench
    };
    hurried
        .test(
            &design.unit(rng),
            Visit::new(PRODUCT, "CM-6", "CM-L2", 3),
            rng,
        )
        .await?;
    Ok(())
}

/// The site reads about 2 dB higher, as the unit's cable is laid out there.
async fn send_to_test_house(
    lab: &Lab,
    unit: &Emitter,
    session_id: Uuid,
    rng: &mut Rng,
) -> Result<()> {
    let harmonics = &unit.0[2..8];
    let offset_db = 2.0 + 0.5 * gaussian(rng);
    let frequency_hz: Vec<f64> = harmonics.iter().map(|tone| tone.centre_hz).collect();
    let power_dbm: Vec<f64> = harmonics
        .iter()
        .map(|tone| tone.power_dbm + offset_db + gaussian(rng))
        .collect();
    let result = json!({
        "source": "Synthetic test house",
        "measured_on": days_ago(20).date_naive(),
        "site": TEST_SITE,
        "field_dbuv_per_m": TEST_SITE.field_dbuv_per_m(&frequency_hz, &power_dbm),
        "frequency_hz": frequency_hz,
    });
    lab.archive
        .add_site_result(&lab.engineer, session_id, request(result)?)
        .await?;
    Ok(())
}

/// One trace of a board, before and after its clock line gets a resistor.
pub async fn before_and_after_on_an_open_cell(lab: &Lab) -> Result<()> {
    const PRODUCT: &str = "Sensor board";
    const LIMIT: &str = "In-house port voltage";
    let cell = json!({
        "name": "Open cell 100",
        "kind": "open",
        "one_port": true,
        "width_m": 0.3,
        "lower_height_m": 0.1,
        "upper_height_m": 0.1,
        "length_m": 0.3,
        "septum_width_m": 0.25,
        "notes": "Synthetic.",
    });
    let bench = Bench {
        carriers_hz: &[89.5e6, 94e6, 101.5e6],
        ..one_port_bench(lab, 2, cell, 70.0, BuiltInPlan::Single).await?
    };
    bench.save_as("Open-cell bench").await?;
    let limit = json!({
        "name": LIMIT,
        "quantity": "port_voltage_dbuv",
        "segments": [{"from_hz": 30e6, "to_hz": 1e9, "from_level": 50, "to_level": 50}],
    });
    lab.archive
        .create_limit(&lab.engineer, request(limit)?, true)
        .await?;
    lab.add_product(PRODUCT, 32e6, LIMIT, "simple").await?;

    let rng = &mut Rng::with_seed(7);
    let mended = Emitter::design(7, 32e6, -78.0);
    let ringing = mended
        .clone()
        .with(Radiator::tone(224e6, -57.0, ELECTRIC_Y, rng));
    let states = [
        (ringing, 5, "Synthetic data: as built."),
        (mended, 4, "Synthetic data: with 33 Ω in the clock line."),
    ];
    for (board, age_days, notes) in states {
        let ambients = json!([{"from_hz": 87.5e6, "to_hz": 108e6, "reason": "FM broadcast"}]);
        let mut visit = Visit::new(PRODUCT, "SB-1", "Prototypes", age_days)
            .with("notes", notes)
            .with("ambients", ambients);
        visit.fields["unit"]["size_m"] = json!([0.05, 0.01, 0.03]);
        bench.test(&board, visit, rng).await?;
    }
    Ok(())
}
