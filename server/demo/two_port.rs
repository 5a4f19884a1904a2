//! What happened in the labs that have closed cells with two ports.

use anyhow::Result;
use fastrand::Rng;
use serde_json::{Value, json};
use uuid::Uuid;

use super::{
    CLASS_B,
    bench::{Bench, Visit},
    days_ago,
    lab::{Lab, calibration, synthetic_vswr},
    request,
};
use crate::{
    formats::field_map::{self, MapOptions},
    service,
    synthetic::{Emitter, Radiator},
};

const MAGNETIC_Y: usize = 4;
const GUARD_BAND: &str = "guard-band";

/// The third lot has a current loop at 48 MHz. So, weakly, has one passing unit of the second.
pub async fn a_bad_lot_and_a_fix(bench: &Bench) -> Result<()> {
    const PRODUCT: &str = "Motor drive";
    const THIRD_LOTS_LOOP_DBM: [f64; 5] = [-59.5, -57.5, -60.5, -58.5, -61.0];
    let rng = &mut Rng::with_seed(1);
    let design = Emitter::design(1, 24e6, -71.0);
    bench
        .lab
        .add_product(PRODUCT, 24e6, CLASS_B, GUARD_BAND)
        .await?;
    for number in 0..15 {
        let serial = format!("MD-{}", 101 + number);
        let lot = format!("MD-L{}", 1 + number / 5);
        let age_days = 170 - 70 * (number / 5) - 2 * (number % 5);
        let loop_dbm = match number {
            7 => Some(-69.0),
            10.. => Some(THIRD_LOTS_LOOP_DBM[number as usize - 10]),
            _ => None,
        };
        let sound = design.unit(rng);
        let mut unit = sound.clone();
        unit.0
            .extend(loop_dbm.map(|dbm| Radiator::tone(48e6, dbm, MAGNETIC_Y, rng)));
        let session_id = bench
            .test(&unit, Visit::new(PRODUCT, &serial, &lot, age_days), rng)
            .await?;
        match number {
            0 => bench.lab.issue_report(session_id).await?,
            11 => {
                let notes = "Synthetic data: retested with a ferrite on the motor lead.";
                let retest = Visit::new(PRODUCT, &serial, &lot, 6).with("notes", notes);
                bench.test(&sound, retest, rng).await?;
            }
            14 => correct_the_serial(&bench.lab, session_id).await?,
            _ => {}
        }
    }
    Ok(())
}

async fn correct_the_serial(lab: &Lab, session_id: Uuid) -> Result<()> {
    let amendment = json!({
        "revision": lab.revision_of(session_id).await?,
        "reason": "The serial was mistyped.",
        "changes": {"unit": {"serial": "MD-120"}},
    });
    service::revise::requests::edit(
        &lab.archive,
        &lab.engineer,
        session_id,
        amendment.to_string().into(),
        service::revise::Edit::Amend,
    )
    .await?;
    Ok(())
}

pub async fn a_drifting_product(bench: &Bench) -> Result<()> {
    const PRODUCT: &str = "Sensor hub";
    let rng = &mut Rng::with_seed(2);
    let design = Emitter::design(2, 16e6, -72.0);
    bench
        .lab
        .add_product(PRODUCT, 16e6, CLASS_B, GUARD_BAND)
        .await?;
    for number in 0..20u64 {
        let serial = format!("SH-{}", 101 + number);
        let lot = format!("SH-L{}", 1 + number / 5);
        let drift_db = 0.55 * number.saturating_sub(7) as f64;
        let visit = Visit::new(PRODUCT, &serial, &lot, 196 - 10 * number);
        bench
            .test(&design.unit(rng).raised(drift_db), visit, rng)
            .await?;
    }
    Ok(())
}

/// Charging brings a converter's hash, which is over the limit by the peak detector. Finals clear
/// the first unit, and the second is still waiting for its own.
pub async fn two_modes_from_files(bench: &Bench) -> Result<()> {
    const PRODUCT: &str = "Gateway";
    let bench = Bench {
        saves_files: true,
        ..bench.clone()
    };
    let rng = &mut Rng::with_seed(5);
    let design = Emitter::design(5, 25e6, -73.0);
    bench
        .lab
        .add_product(PRODUCT, 25e6, CLASS_B, "simple")
        .await?;
    for (serial, age_days, hash_dbm) in [("GW-1", 25, -61.0), ("GW-2", 1, -57.0)] {
        let idle = design.unit(rng);
        let charging = idle.clone().with(Radiator::hash(144e6, hash_dbm, rng));
        let visit = Visit::new(PRODUCT, serial, "GW-L1", age_days).with("mode", "Idle");
        bench.test(&idle, visit, rng).await?;
        let visit = Visit::new(PRODUCT, serial, "GW-L1", age_days).with("mode", "Charging");
        match serial {
            "GW-1" => bench.test(&charging, visit, rng).await?,
            _ => bench.scan(&charging, visit, rng).await?,
        };
    }
    Ok(())
}

/// Three units go round the labs, and the first of them then recalls its calibration.
pub async fn a_lab_that_reads_high(high: &Bench, others: [&Bench; 2]) -> Result<()> {
    const PRODUCT: &str = "Power supply";
    let rng = &mut Rng::with_seed(3);
    let design = Emitter::design(3, 27e6, -72.0);
    let units = [(); 3].map(|()| design.unit(rng));
    for (bench, age_days) in [(high, 50), (others[0], 40), (others[1], 30)] {
        bench
            .lab
            .add_product(PRODUCT, 27e6, CLASS_B, GUARD_BAND)
            .await?;
        for (number, unit) in (0..).zip(&units) {
            let serial = format!("PS-{}", 101 + number);
            let visit = Visit::new(PRODUCT, &serial, "PS-L1", age_days - number);
            let session_id = bench.test(unit, visit, rng).await?;
            if number == 0 {
                bench.lab.issue_report(session_id).await?;
            }
        }
    }

    let Lab {
        archive, engineer, ..
    } = &high.lab;
    let wrong = archive.newest_calibration(engineer, high.cell_id).await?;
    let recall = json!({
        "calibration_id": wrong.map(|calibration| calibration.id),
        "bad_from": days_ago(60).date_naive(),
        "reason": "The field probe read 2 dB low.",
    });
    archive.create_recall(engineer, request(recall)?).await?;
    high.lab
        .calibrate(high.cell_id, calibration(high.e0y, 2))
        .await?;
    Ok(())
}

/// In the published cell, once without and once with a sweep of the loaded cell.
pub async fn a_unit_too_tall(usual: &Bench) -> Result<()> {
    const PRODUCT: &str = "Control rack";
    let rng = &mut Rng::with_seed(4);
    let bench = Bench {
        cell_id: add_published_cell(&usual.lab).await?,
        e0y: 9.69,
        ..usual.clone()
    };
    bench
        .lab
        .add_product(PRODUCT, 20e6, "CISPR 32 class A, 10 m", GUARD_BAND)
        .await?;
    for (serial, loaded_vswr) in [("CR-1", Value::Null), ("CR-2", synthetic_vswr(150.0))] {
        let mut visit = Visit::new(PRODUCT, serial, "CR-L1", 12).with("loaded_vswr", loaded_vswr);
        visit.fields["unit"]["size_m"] = json!([0.48, 0.2, 0.42]);
        let rack = Emitter::design(4, 20e6, -62.0).unit(rng);
        bench.test(&rack, visit, rng).await?;
    }
    Ok(())
}

async fn add_published_cell(lab: &Lab) -> Result<Uuid> {
    let cell = json!({
        "name": "Published cell",
        "width_m": 0.73,
        "lower_height_m": 0.73,
        "upper_height_m": 0.365,
        "length_m": 1.0,
        "septum_width_m": 0.625,
        "notes": "Dimensions after V. I. Shcherbakov, VNIIEM, 2013. \
                  The septum width is not published; 0.625 m gives about 50 Ω.",
    });
    let cell_id = lab.add_cell(cell).await?;
    let options = MapOptions {
        unit: "dBuV".parse().ok(),
        ..MapOptions::default()
    };
    let map = field_map::read(include_bytes!("published-map.csv"), options)?;
    let calibration = json!({
        "calibrated_on": days_ago(200).date_naive(),
        "valid_until": days_ago(0).date_naive() + chrono::Days::new(165),
        "e0y": {"source": "parallel-plate"},
        "vswr": synthetic_vswr(280.0),
        "field_map": {
            "unit": map.unit,
            "points": map.points,
            "reference": 41.3,
            "mirror_x": true,
            "credit": "measured by V. I. Shcherbakov, VNIIEM, 2013",
        },
        "notes": "The field map is real. The VSWR curve is synthetic; \
                  only its first resonance, 280 MHz, is published.",
    });
    lab.calibrate(cell_id, calibration).await?;
    Ok(cell_id)
}
