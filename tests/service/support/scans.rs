//! Single traces against a limit on the port's voltage, so that a margin is a subtraction.

use super::*;

pub const LIMIT_DBUV: f64 = 50.0;
const NOISE_DBUV: f64 = 20.0;

/// The product Board must stay under [`LIMIT_DBUV`], quasi-peak, from 30 to 200 MHz.
pub struct ScanBench {
    pub client: Client,
    pub cell_id: String,
}

impl ScanBench {
    pub fn new(client: &Client) -> Self {
        let cell_id = client.new_cell();
        client.calibrate(&cell_id, json!({}));
        let limit = json!({
            "name": "Port",
            "quantity": "port_voltage_dbuv",
            "detector": "quasi-peak",
            "bandwidth_hz": 120e3,
            "segments": [
                {"from_hz": 30e6, "to_hz": 200e6, "from_level": LIMIT_DBUV, "to_level": LIMIT_DBUV},
            ],
        });
        client.new_product("Board", &client.create("/limits", limit));
        Self {
            client: client.clone(),
            cell_id,
        }
    }

    /// A peak scan of a unit in lot L1. Each tone is a frequency in MHz and a level in dBµV.
    pub fn body(&self, serial: &str, tones: &[(u32, f64)]) -> Value {
        json!({
            "cell_id": self.cell_id,
            "measured_at": "2026-06-01T12:00:00Z",
            "unit": {"product": "Board", "serial": serial, "lot": "L1", "size_m": [0.03, 0.03, 0.03]},
            "plan": "single",
            "sweeps": [peak_scan(30..=200, tones)],
        })
    }

    /// The same tones in each of three positions, of a unit of any product.
    pub fn three_positions(&self, product: &str, serial: &str, tones: &[(u32, f64)]) -> Value {
        let mut body = with(&self.body(serial, tones), json!({"plan": "three-position"}));
        let reading = body["sweeps"][0]["readings"][0].take();
        let turned = |turn: u32| with(&reading, json!({"orientation": turn, "repeated": true}));
        body["sweeps"][0]["readings"] = json!([1, 2, 3].map(turned));
        body["unit"]["product"] = product.into();
        body
    }

    #[track_caller]
    pub fn scan(&self, serial: &str, tones: &[(u32, f64)]) -> String {
        self.client.submit(&self.body(serial, tones))
    }

    #[track_caller]
    pub fn add_final(&self, session: &str, mhz: u32, level_dbuv: f64) {
        let path = format!("{session}/sweeps/{}", Uuid::new_v4());
        self.client
            .api("PUT", &path, &final_at(mhz, level_dbuv))
            .is(201);
    }

    pub fn receipt(&self, session: &str) -> Value {
        self.client.get(&format!("{session}/receipt"))
    }
}

/// In steps of 1 MHz.
pub fn peak_scan(mhz: std::ops::RangeInclusive<u32>, tones: &[(u32, f64)]) -> Value {
    let level_at = |mhz: u32| {
        let tone = tones.iter().find(|(tone_mhz, _)| *tone_mhz == mhz);
        tone.map_or(NOISE_DBUV + 0.1 * f64::from(mhz % 7), |(_, level)| *level)
    };
    let levels: Vec<f64> = mhz.clone().map(level_at).collect();
    json!({
        "detector": "peak",
        "bandwidth_hz": 120e3,
        "frequency_hz": mhz.map(|mhz| 1e6 * f64::from(mhz)).collect::<Value>(),
        "readings": [{"orientation": 1, "port": "a", "unit": "dBuV", "values": levels}],
    })
}

pub fn final_at(mhz: u32, level_dbuv: f64) -> Value {
    json!({
        "final": true,
        "detector": "quasi-peak",
        "bandwidth_hz": 120e3,
        "frequency_hz": [1e6 * f64::from(mhz)],
        "readings": [{"orientation": 1, "port": "a", "unit": "dBuV", "values": [level_dbuv]}],
    })
}
