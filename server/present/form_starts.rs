//! A stored record as the start of the form that corrects it or follows it. `static/forms.js` reads
//! this JSON.

use serde_json::json;

use crate::{
    conformity::limit::{LimitSpec, Quantity, Segment},
    formats::limit_line::NO_LIMIT_DB,
    model::equipment::CertificateSpec,
};

pub fn of_certificate(spec: &CertificateSpec) -> String {
    let table = spec.correction.as_ref().map(|table| {
        let points = table.frequency_hz.iter().zip(&table.values_db);
        let rows = points.map(|(hz, db)| format!("{}; {db}\n", hz / 1e6));
        json!({
            "text": format!("Frequency (MHz); Correction (dB)\n{}", rows.collect::<String>()),
            "content": {
                "frequency_hz": table.frequency_hz,
                "values_db": table.values_db,
                "file_id": table.file_id,
            },
        })
    });
    json!({"fields": spec, "table": table}).to_string()
}

pub fn of_limit(spec: &LimitSpec) -> String {
    let content =
        json!({"quantity": spec.quantity, "segments": spec.segments, "file_id": spec.file_id});
    json!({"fields": spec, "table": {"text": limit_table(spec), "content": content}}).to_string()
}

/// Flat segments are given as bands, in which each level stands only once.
fn limit_table(spec: &LimitSpec) -> String {
    let unit = match spec.quantity {
        Quantity::FieldStrength => "dBuV/m",
        Quantity::RadiatedPower => "dBm",
        Quantity::ElectricMoment => "dBuAm",
        Quantity::MagneticMoment => "dBuAm2",
        Quantity::PortVoltage => "dBuV",
    };
    let segments = &spec.segments;
    if segments.iter().all(|one| one.from_level == one.to_level) {
        let rows = segments.iter().map(|one| {
            format!(
                "{}; {}; {}\n",
                one.from_hz / 1e6,
                one.to_hz / 1e6,
                one.from_level
            )
        });
        return format!(
            "From (MHz); To (MHz); Limit ({unit})\n{}",
            rows.collect::<String>()
        );
    }
    let rows = corners(segments).into_iter();
    let rows = rows.map(|(hz, level)| format!("{}; {level}\n", hz / 1e6));
    format!(
        "Frequency (MHz); Limit ({unit})\n{}",
        rows.collect::<String>()
    )
}

fn corners(segments: &[Segment]) -> Vec<(f64, f64)> {
    let mut corners: Vec<(f64, f64)> = Vec::new();
    for segment in segments {
        if let Some(&(end_hz, _)) = corners.last().filter(|(hz, _)| *hz < segment.from_hz) {
            corners.push((f64::midpoint(end_hz, segment.from_hz), NO_LIMIT_DB));
        }
        corners.push((segment.from_hz, segment.from_level));
        corners.push((segment.to_hz, segment.to_level));
    }
    corners.dedup();
    corners
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::{self, Stated, tables::Table};

    #[test]
    fn a_limits_table_is_read_back_as_the_same_line() {
        let mut rng = fastrand::Rng::with_seed(24);
        for round in 0..300 {
            let mut segments = Vec::new();
            let mut mhz = 30;
            for _ in 0..rng.usize(1..5) {
                let from_mhz = mhz + 7 * rng.u32(..2);
                mhz = from_mhz + rng.u32(10..200);
                let from_level = f64::from(rng.u32(40..120)) / 2.0;
                segments.push(Segment {
                    from_hz: f64::from(from_mhz) * 1e6,
                    to_hz: f64::from(mhz) * 1e6,
                    from_level,
                    to_level: from_level - f64::from(round % 2 * rng.u32(..9)),
                });
            }
            let quantity = Quantity::ALL[rng.usize(..Quantity::ALL.len())];
            let spec = json!({"name": "Line", "quantity": quantity, "segments": segments});
            let text = limit_table(&serde_json::from_value(spec).unwrap());
            let document = formats::read(text.as_bytes()).expect(&text);
            let line = document
                .limit_line(None, Stated::default(), None)
                .expect(&text);
            assert_eq!(
                json!(line),
                json!(Table::Limit { quantity, segments }),
                "{text}"
            );
        }
    }
}
