//! A session's finals: those that are wanted, those that were measured, and forms for more.

use super::prelude::*;
use crate::{
    conformity::limit::Detector,
    evaluation::verdict::WantedFinal,
    model::finding::Finding,
    physics::{
        plan::{Channel, Port},
        units::{FrequencyUnit, LevelUnit},
    },
    present::sweeps,
    stored::{details::ReadingDetails, records::Recall, session::Session},
};

pub fn routes() -> Routes {
    Routes::new().route("/sessions/{id}/finals", get(show))
}

#[derive(Deserialize)]
struct View {
    revision: Option<i32>,
}

#[derive(Template)]
#[template(path = "session/finals/page.html")]
struct FinalsPage {
    visitor: Visitor,
    session: Session,
    recalls: Vec<Recall>,
}

impl FinalsPage {
    fn may_add(&self) -> bool {
        let session = &self.session;
        self.visitor.is_engineer()
            && session.status().counts()
            && session.revision == session.latest_revision
    }

    /// Whether a level of this sweep, counted from 1, lies too far above the scan to be believed.
    fn awaits_confirmation(&self, sweep: &usize) -> bool {
        let verdicts = self.session.summary.verdicts.iter();
        verdicts
            .flat_map(|verdict| &verdict.findings)
            .any(|found| match found {
                Finding::InSweep { number, finding } => {
                    number == sweep
                        && matches!(
                            **finding,
                            Finding::FarAboveScan { .. } | Finding::FinalRetaken { .. }
                        )
                }
                _ => false,
            })
    }

    /// Whether this sweep, counted from 1, holds finals that the table can show without loss.
    fn is_typed(&self, number: &usize) -> bool {
        let sweep = &self.session.details.sweeps()[number - 1];
        let channels = self.channels();
        let fits = |reading: &ReadingDetails| {
            reading.file.is_none()
                && reading.unit == sweep.readings[0].unit
                && channels.contains(&reading.channel())
        };
        sweep.is_final && sweep.noise_floor.is_empty() && sweep.readings.iter().all(fits)
    }

    /// Each final needs a level for every reading of the scan.
    fn channels(&self) -> Vec<Channel> {
        let scan = self
            .session
            .details
            .scans()
            .next()
            .unwrap_or(&self.session.details.sweeps()[0]);
        scan.readings.iter().map(ReadingDetails::channel).collect()
    }

    /// The first that is wanted. The table is for those with its settings, and the rest follow.
    fn first_wanted(&self) -> Option<&WantedFinal> {
        self.session.summary.finals_wanted().first().copied()
    }

    fn to_type_hz(&self) -> Vec<f64> {
        let Some(first) = self.first_wanted() else {
            return Vec::new();
        };
        let mut frequency_hz: Vec<f64> = self
            .session
            .summary
            .finals_wanted()
            .into_iter()
            .filter(|wanted| {
                wanted.detector == first.detector && wanted.bandwidth_hz == first.bandwidth_hz
            })
            .map(|wanted| wanted.frequency_hz)
            .collect();
        frequency_hz.dedup();
        frequency_hz
    }

    /// The detector and the bandwidth of the first final that is wanted, or else of one that was
    /// measured.
    fn settings_to_type(&self) -> (Option<Detector>, Option<f64>) {
        let mut measured = self
            .session
            .summary
            .verdicts
            .iter()
            .flat_map(|verdict| &verdict.finals);
        match (self.first_wanted(), measured.next()) {
            (Some(wanted), _) => (wanted.detector, wanted.bandwidth_hz),
            (None, Some(earlier)) => (earlier.detector, earlier.bandwidth_hz),
            (None, None) => (None, None),
        }
    }

    fn wants(&self, detector: &Detector) -> bool {
        self.settings_to_type().0 == Some(*detector)
    }

    fn bandwidth_khz(&self) -> Option<f64> {
        Some(self.settings_to_type().1? / 1e3)
    }
}

async fn show(
    archive: Archive,
    visitor: Visitor,
    Id(id): Id,
    Query(view): Query<View>,
) -> Rendered {
    let session = archive.session(&visitor.caller, id, view.revision).await?;
    render(FinalsPage {
        recalls: archive.recalls_touching(&visitor.caller, &session).await?,
        visitor,
        session,
    })
}
