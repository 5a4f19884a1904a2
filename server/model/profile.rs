//! What a lab says of itself and of its products. None of it bears on a stored result.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::base::{
    fault::{Checked, require},
    text::Prose,
};

const MOST_CLOCKS: usize = 50;

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ProductProfile {
    /// Oscillators and switching frequencies, to which families of peaks are matched.
    pub clocks_hz: Vec<f64>,
    /// The product is an integrated circuit, so pages and reports give its IEC 61967-2 level.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_chip: bool,
}

impl ProductProfile {
    pub fn check(&self) -> Checked {
        require!(
            self.clocks_hz.len() <= MOST_CLOCKS,
            "clocks_hz",
            "at most {MOST_CLOCKS} are allowed"
        );
        require!(
            self.clocks_hz.iter().all(|hz| (1e3..=1e11).contains(hz)),
            "clocks_hz",
            "each must be from 1 kHz to 100 GHz"
        );
        Ok(())
    }
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct LabProfile {
    /// The lab's address. It is printed on every report, unless its issuer gives another.
    pub address: Option<Prose>,
    /// The lab's accreditation, in the words that its accreditation body prescribes.
    pub accreditation: Option<Prose>,
    /// A stored JPEG or PNG file.
    pub logo_file_id: Option<Uuid>,
    /// Whoever submitted a session may also approve it. Its report then says so.
    pub allows_self_approval: bool,
    /// Whether every local account with access to this lab needs a second factor.
    pub requires_second_factor: bool,
}
