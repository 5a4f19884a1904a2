//! What a test house measured on a unit, at a proper test site.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    base::{
        fault::{Checked, require},
        text::{Day, Label},
    },
    physics::site::Site,
};

const MOST_PEAKS: usize = 2000;
/// A day has no time zone, and it begins this long before UTC in the earliest one.
const EARLIEST_ZONE: TimeDelta = TimeDelta::hours(14);

#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SiteResultSpec {
    /// The test house and its report.
    pub source: Label,
    pub measured_on: Day,
    pub site: Site,
    /// The frequencies of the peaks, in any order. One may be given twice, for the two
    /// polarisations.
    pub frequency_hz: Vec<f64>,
    pub field_dbuv_per_m: Vec<f64>,
    /// The stored file that the peaks were read from.
    pub file_id: Option<Uuid>,
}

impl SiteResultSpec {
    pub fn check(&self, now: DateTime<Utc>) -> Checked {
        require!(
            self.measured_on.start() <= now + EARLIEST_ZONE,
            "measured_on",
            "is in the future"
        );
        self.site.check().map_err(|fault| fault.within("site"))?;
        let peaks = self.frequency_hz.len();
        require!(
            (1..=MOST_PEAKS).contains(&peaks),
            "frequency_hz",
            "has {peaks} peaks; 1 to {MOST_PEAKS} are allowed"
        );
        require!(
            self.frequency_hz.iter().all(|hz| (9e3..=1e11).contains(hz)),
            "frequency_hz",
            "each must be from 9 kHz to 100 GHz; the unit is hertz"
        );
        require!(
            self.field_dbuv_per_m.len() == peaks,
            "field_dbuv_per_m",
            "needs one level for each of the {peaks} frequencies"
        );
        require!(
            self.field_dbuv_per_m
                .iter()
                .all(|level| (-40.0..=160.0).contains(level)),
            "field_dbuv_per_m",
            "each must be from −40 to 160 dBµV/m"
        );
        Ok(())
    }
}
