//! How a test departed from its method, which ISO/IEC 17025 clause 7.8.2.1 asks a report to say.

use crate::{
    evaluation::summary::Summary,
    model::{
        equipment::{EquipmentInUse, EquipmentKind},
        finding::Finding,
    },
    present::findings::{span, worded},
};

const NO_RECEIVER: &str = "No receiver is named, so the levels cannot be traced to a receiver's \
    calibration certificate.";

/// A sentence for each deviation, each once. An assessor reads this list by itself, so it repeats
/// the findings of the verdicts and does not refer to them.
pub fn of(summary: &Summary, equipment: &[EquipmentInUse]) -> Vec<String> {
    let mut sentences = of_equipment(equipment);
    for verdict in &summary.verdicts {
        sentences.extend(verdict.narrowed_to_hz.map(|range| {
            let name = &verdict.limit_name;
            format!("{name} was applied only from {}.", span(range))
        }));
        if verdict.terms.peak_is_final {
            let name = &verdict.limit_name;
            sentences.push(format!("Peak readings were taken as final against {name}."));
        }
    }
    // The equipment's own record has said this already, whether or not it blocks a pass.
    let uncertified = Finding::EquipmentUncertified {
        equipment: String::new(),
    };
    let is_new = |finding: &&Finding| finding.code() != uncertified.code();
    let of_session = summary.deviations().filter(is_new);
    sentences.extend(of_session.map(|finding| worded(finding).message));

    for verdict in summary
        .worst_first()
        .into_iter()
        .map(|at| &summary.verdicts[at])
    {
        let own = verdict.findings.iter().filter(is_new);
        for finding in own.filter(|finding| !summary.warnings.contains(finding)) {
            let message = worded(finding).message;
            sentences.push(match summary.verdicts.len() {
                1 => message,
                _ => format!("Against {}: {message}", verdict.limit_name),
            });
        }
    }
    sentences
}

fn of_equipment(equipment: &[EquipmentInUse]) -> Vec<String> {
    let mut sentences = Vec::new();
    if (equipment.iter()).all(|item| item.kind != EquipmentKind::Receiver) {
        sentences.push(NO_RECEIVER.into());
    }
    for item in equipment.iter().filter(|item| item.certificate.uncertified) {
        sentences.push(format!(
            "{item} has no calibration certificate. The levels are corrected by its nominal gain."
        ));
    }
    sentences
}
