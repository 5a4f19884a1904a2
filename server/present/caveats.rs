//! Why sessions do not compare like for like, in words.

use std::fmt;

use crate::comparison::Caveat;

impl fmt::Display for Caveat {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
Self::Products => "These are different products.",
Self::Modes => "The units ran in different operating modes.",
Self::OneTrace => "A session of one trace gives no radiated power, and only a lower bound of the field.",
Self::PortVoltages => "Port voltages from different cells do not compare directly.",
Self::Finals => "Only some sessions have finals. Against a limit, the finals replace their scans.",
Self::Grids => "The sessions have different frequency steps. Each is shown in the widest steps, by its \
                 highest level in each.",
Self::Detectors => "The detectors differ, so only steady tones compare directly.",
Self::Bandwidths => "The bandwidths differ, so broadband noise does not compare directly.",
Self::Estimates => "Results from three positions are estimates.",
Self::IncompleteBudget => "Part of an uncertainty budget is missing, so the stated uncertainty is too small.",
Self::Recalled => "Some of these results used a calibration or an instrument that has been recalled.",
Self::Outdated => "Some of these passes were given by rules that have since been corrected.",
Self::NotCounting => "Some of these results are voided or rejected.",
Self::Requirements => "The sessions were judged by different requirements, so their margins do not compare \
                 directly.",
Self::Inconclusive => "Some verdicts are inconclusive. Their margins are only what the readings indicate.",
})
    }
}
