//! Synthetic labs, products and measurements, sent through the same path as real ones.

pub mod emitters;

use anyhow::Context;
use chrono::{Days, Utc};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use uuid::Uuid;

use self::emitters::{Bench, Emitter};
use crate::{
    archive::{Archive, paging::Listing},
    physics::plan::{BuiltInPlan, Port},
};

const LOGIN: &str = "demo";

fn spec<T: DeserializeOwned>(value: Value) -> anyhow::Result<T> {
    Ok(crate::fault::parse_json(value.to_string().as_bytes())?)
}

pub async fn fill(archive: &Archive) -> anyhow::Result<()> {
    let mut rng = fastrand::Rng::with_seed(1059);
    for (name, product) in [("North", "Motor drive"), ("South", "Sensor hub"), ("East", "Power supply")] {
        let lab = archive.create_lab(&archive.operator("demo").await?, spec(json!({"name": name}))?).await?;
        let operator = archive.operator("demo").await?;
        let cell = json!({"lab_id": lab.id, "name": "TEM 1", "width_m": 0.45, "lower_height_m": 0.3, "upper_height_m": 0.3, "length_m": 0.6});
        let cell = archive.create_cell(&operator, spec(cell)?).await?;
        let today = Utc::now().date_naive();
        let dates = json!({"calibrated_on": today - Days::new(200), "valid_until": today + Days::new(165), "e0y": {"source": "measured", "value": 23.0}});
        archive.create_calibration(&operator, cell.id, spec(dates)?).await?;
        for number in 0..12 {
            let bench = Bench::new(BuiltInPlan::SixOrientation, &[Port::Sum, Port::Difference], 23.0);
            let body = json!({
                "cell_id": cell.id, "measured_at": Utc::now() - Days::new(number), "plan": "six-orientation", "combiner": "hybrid",
                "unit": {"product": product, "serial": format!("{}-{number}", &name[..1]), "size_m": [0.06, 0.03, 0.05]},
                "frequency_hz": bench.frequency_hz, "readings": bench.read(&Emitter::design(1, 24e6, -62.0).unit(&mut rng), &mut rng),
            });
            archive.submit(&operator, Uuid::new_v4(), body.to_string().into()).await?;
        }
    }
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
