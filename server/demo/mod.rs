//! Synthetic labs, products and measurements, sent through the same path as real ones.

mod bench;
pub mod emitters;

use anyhow::Context;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use self::{
    bench::{Lab, calibration, days_ago, member, synthetic_vswr},
    emitters::Emitter,
};
use crate::archive::{Archive, paging::Listing};

const LOGIN: &str = "demo";

fn spec<T: DeserializeOwned>(value: Value) -> anyhow::Result<T> {
    Ok(crate::fault::parse_json(value.to_string().as_bytes())?)
}

fn details(product: &str, serial: &str, lot: &str, age_days: u64) -> Value {
    json!({"unit": {"product": product, "serial": serial, "lot": lot, "size_m": [0.06, 0.03, 0.05]}, "measured_at": days_ago(age_days)})
}

pub async fn fill(archive: &Archive) -> anyhow::Result<()> {
    let rng = &mut fastrand::Rng::with_seed(1059);
    // East's calibration is 2 dB off, which the recall below finds.
    let labs = [
        Lab::new(archive, "North", 23.0).await?,
        Lab::new(archive, "South", 22.9).await?,
        Lab::new(archive, "East", 18.3).await?,
    ];
    let products =
        [("Motor drive", "MD", 24e6, -64.0), ("Sensor hub", "SH", 16e6, -66.0), ("Power supply", "PS", 27e6, -66.0)];
    let mut sessions = Vec::new();
    for (at, (lab, (product, prefix, clock_hz, dbm))) in labs.iter().zip(products).enumerate() {
        lab.require(archive, product, "CISPR 32 class B, 10 m").await?;
        let design = Emitter::design(at as u64 + 1, clock_hz, dbm);
        for number in 0..12 {
            // The motor drive's last lot is bad, and the sensor hub drifts upwards.
            let excess_db = [if number >= 8 { 8.0 } else { 0.0 }, 0.5 * number as f64, 0.0][at];
            let unit = details(
                product,
                &format!("{prefix}-{}", 101 + number),
                &format!("{prefix}-L{}", 1 + number / 4),
                150 - 12 * number + at as u64,
            );
            sessions.push(lab.measure(archive, &design.unit(rng).raised(excess_db), unit, rng).await?);
        }
    }
    let [north, _, east] = &labs;
    let published = north.in_published_cell(archive).await?;
    north.require(archive, "Control rack", "CISPR 32 class A, 10 m").await?;
    for (serial, loaded_vswr) in [("CR-1", Value::Null), ("CR-2", synthetic_vswr(150.0))] {
        let mut rack = details("Control rack", serial, "CR-L1", 30);
        (rack["unit"]["size_m"], rack["loaded_vswr"]) = (json!([0.48, 0.2, 0.42]), loaded_vswr);
        published.measure(archive, &Emitter::design(4, 20e6, -58.0).unit(rng), rack, rng).await?;
    }

    let amendment =
        json!({"revision": 1, "reason": "The serial was mistyped.", "changes": {"unit": {"serial": "MD-120"}}});
    archive.amend(&north.engineer, sessions[1], amendment.to_string().into()).await?;
    for (lab, session) in [(north, sessions[0]), (east, sessions[34])] {
        let reviewer = member(archive, lab.id, "Quality", "reviewer").await?;
        archive
            .review(
                &reviewer,
                session,
                spec(json!({"revision": 1, "approved": true, "comment": "Set-up and readings checked."}))?,
            )
            .await?;
        let report = json!({"revision": 1, "lab_address": "Synthetic address", "customer": "Synthetic customer"});
        archive.issue_report(&reviewer, session, spec(report)?).await?;
    }
    let recall = json!({"calibration_id": east.calibration_id, "bad_from": days_ago(60).date_naive(), "reason": "The field probe read 2 dB low."});
    archive.create_recall(&east.engineer, spec(recall)?).await?;
    archive.create_calibration(&east.engineer, east.cell_id, spec(calibration(23.0, 2))?).await?;

    let admin = json!({"login": LOGIN, "name": "Demo admin", "access": {"role": "admin", "all_labs": true}});
    archive.create_user(&archive.operator("demo").await?, spec(admin)?).await?;
    Ok(())
}

/// A path that signs in as the demo's admin.
pub async fn link(archive: &Archive) -> anyhow::Result<String> {
    let (operator, listing) =
        (archive.operator("demo").await?, Listing { name: Some(LOGIN.into()), ..Listing::default() });
    let admin = archive.users(&operator, &listing).await?.items.pop().context("the demo's user is missing")?;
    Ok(archive.demo_link(&operator, admin.id).await?)
}
