//! Named columns of numbers as bytes: the stored form of traces and results. docs/architecture.md has the layout.

use std::collections::BTreeMap;

use anyhow::{Context, bail, ensure};

const VERSION: u8 = 1;
const DOUBLE: u8 = 0;
const SINGLE: u8 = 1;
const DECIMAL: u8 = 2;
const MOST_DECIMALS: u8 = 12;

pub struct Packer(Vec<u8>);

impl Packer {
    pub fn new(points: usize) -> Self {
        Self([&[VERSION][..], &(points as u32).to_le_bytes()].concat())
    }

    fn start(&mut self, name: &str, encoding: u8) {
        self.0.push(name.len() as u8);
        self.0.extend(name.as_bytes());
        self.0.push(encoding);
    }

    /// Without loss. Instruments write few decimals, and those take two or three bytes a point.
    pub fn exact(&mut self, name: &str, values: &[f64]) -> &mut Self {
        let Some((decimals, scaled)) = (0..=MOST_DECIMALS).find_map(|d| Some((d, scaled(values, d)?))) else {
            self.start(name, DOUBLE);
            self.0.extend(values.iter().flat_map(|value| value.to_le_bytes()));
            return self;
        };
        let base = scaled.iter().copied().min().unwrap_or(0);
        let span = scaled.iter().copied().max().unwrap_or(0) - base;
        let width = (64 - span.leading_zeros()).div_ceil(8) as usize;
        self.start(name, DECIMAL);
        self.0.extend([decimals, width as u8]);
        self.0.extend(base.to_le_bytes());
        self.0.reserve(width * scaled.len() + 8);
        for value in scaled {
            self.0.extend((value - base).to_le_bytes());
            self.0.truncate(self.0.len() - (8 - width));
        }
        self
    }

    /// To seven significant digits.
    pub fn single(&mut self, name: &str, values: impl IntoIterator<Item = f64>) -> &mut Self {
        self.start(name, SINGLE);
        self.0.extend(values.into_iter().flat_map(|value| (value as f32).to_le_bytes()));
        self
    }

    pub fn finish(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.0)
    }
}

fn scaled(values: &[f64], decimals: u8) -> Option<Vec<i64>> {
    let factor = 10i64.pow(decimals.into()) as f64;
    let mut wholes = Vec::with_capacity(values.len());
    for &value in values {
        let whole = (value * factor + 0.5f64.copysign(value)) as i64;
        if whole.unsigned_abs() >= 1 << 53 || whole as f64 / factor != value {
            return None;
        }
        wholes.push(whole);
    }
    Some(wholes)
}

pub struct Columns(BTreeMap<String, Vec<f64>>);

impl Columns {
    pub fn unpack(mut bytes: &[u8]) -> anyhow::Result<Self> {
        let mut take = |count: usize| bytes.split_off(..count).context("stored columns are cut short");
        ensure!(take(1)? == [VERSION], "stored columns have an unknown version");
        let points = u32::from_le_bytes(take(4)?.try_into()?) as usize;
        ensure!(points <= crate::physics::units::MAX_POINTS, "stored columns are too long");
        let mut columns = BTreeMap::new();
        while let Ok(length) = take(1) {
            let name = String::from_utf8(take(length[0].into())?.to_vec())?;
            let values = match take(1)?[0] {
                DOUBLE => take(8 * points)?.as_chunks().0.iter().map(|&b| f64::from_le_bytes(b)).collect(),
                SINGLE => take(4 * points)?.as_chunks().0.iter().map(|&b| f32::from_le_bytes(b).into()).collect(),
                DECIMAL => {
                    let (decimals, width) = (take(1)?[0], usize::from(take(1)?[0]));
                    ensure!(decimals <= MOST_DECIMALS && width <= 8, "stored column {name} is damaged");
                    let (factor, base) = (10i64.pow(decimals.into()) as f64, i64::from_le_bytes(take(8)?.try_into()?));
                    let data = take(width * points)?;
                    let offset =
                        |at| data[at * width..][..width].iter().rfold(0, |sum: i64, &b| sum << 8 | i64::from(b));
                    (0..points).map(|at| base.wrapping_add(offset(at)) as f64 / factor).collect()
                }
                other => bail!("stored column {name} has the unknown encoding {other}"),
            };
            columns.insert(name, values);
        }
        Ok(Self(columns))
    }

    pub fn optional(&mut self, name: &str) -> Option<Vec<f64>> {
        self.0.remove(name)
    }

    pub fn required(&mut self, name: &str) -> anyhow::Result<Vec<f64>> {
        self.optional(name).with_context(|| format!("stored column {name} is missing"))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn two_decimals_take_two_bytes_a_point() {
        let bytes = Packer::new(3).exact("v", &[-80.25, -77.5, -80.0]).finish();
        let base = (-8025i64).to_le_bytes();
        assert_eq!(bytes, [&[1, 3, 0, 0, 0, 1, b'v', 2, 2, 2][..], &base, &[0, 0, 19, 1, 25, 0]].concat());
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn exact_columns_lose_nothing(raw in prop::collection::vec(-1e9..1e9f64, 1..20), decimals in 0..20usize) {
            let values: Vec<f64> = raw.iter().map(|value| format!("{value:.decimals$}").parse().unwrap()).collect();
            let bytes = Packer::new(values.len()).exact("v", &values).finish();
            prop_assert_eq!(Columns::unpack(&bytes).unwrap().required("v").unwrap(), values);
            prop_assert!(Columns::unpack(&bytes[..bytes.len() - 1]).is_err());
        }
    }
}
