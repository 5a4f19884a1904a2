//! What submitting a session would give, with nothing stored.

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::{
    path_change::{self, PathChange},
    solve,
};
use crate::{
    archive::{
        Archive,
        caller::{Caller, Permission},
        sessions::intake::Inherited,
    },
    base::{
        error::{Error, Result},
        fault::Fault,
        json,
    },
    conformity::decision::{Requirement, Rule, Terms},
    evaluation::summary::Summary,
    model::{measurement::MAX_VALUES, worded_finding::WordedFinding},
    present::{fields::FaultInWords, findings::worded, headline, views::summary::SummaryView},
    request::submission::Submission,
};

/// A requirement to judge by, besides the product's own.
#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct TrialRequirement {
    /// Judge by this line too, as if the product had to meet it.
    limit_id: Option<Uuid>,
    /// The decision rule for `limit_id`. The default is `simple`.
    rule: Option<Rule>,
}

#[derive(Default, Serialize, ToSchema)]
#[schema(as = SubmissionPreview)]
pub struct Preview {
    /// Why the session would be refused. The other fields are then empty.
    refusal: Option<Fault>,
    /// The same as `refusal`, for showing to a person.
    refusal_in_words: Option<FaultInWords>,
    /// The result in one line. It is null if there is no requirement to judge by.
    headline: Option<String>,
    /// The findings that block a verdict, then the session's other warnings.
    findings: Vec<WordedFinding>,
    /// How the signal path differs from the usual one of the bench or the cell. It is null if they
    /// are the same.
    path_change: Option<PathChange>,
    summary: Option<SummaryView>,
}

pub async fn preview(
    archive: &Archive,
    caller: &Caller,
    trial: TrialRequirement,
    body: Bytes,
) -> Result<Preview> {
    caller.require(Permission::Push)?;
    let _turn = archive.queues.turn_to_write().await?;
    json::check_bulk(&body, MAX_VALUES)?;
    match solve_unstored(archive, caller, trial, body).await {
        Err(Error::Invalid(fault)) => Ok(Preview {
            refusal_in_words: Some(FaultInWords::of(&fault)),
            refusal: Some(fault),
            ..Preview::default()
        }),
        other => other,
    }
}

async fn solve_unstored(
    archive: &Archive,
    caller: &Caller,
    trial: TrialRequirement,
    body: Bytes,
) -> Result<Preview> {
    let submission = archive
        .queues
        .compute(move || Ok(Submission::parse(&body)?))
        .await?;
    let mut records = archive
        .records_for(caller, &submission, Inherited::default())
        .await?;
    let path_change = path_change::of(archive, caller, records.lab_id, &submission).await?;
    let requirement = trial.requirement(archive, caller).await?;
    records.setup.requirements.extend(requirement);
    let summary = archive
        .queues
        .compute(move || Ok(solve::submission(submission, records)?.summary))
        .await?;
    let mut findings = findings(&summary);
    if path_change.is_some() {
        // The form says this beside the signal path, with a button that corrects it.
        findings.retain(|finding| finding.code != "path-differs-from-bench");
    }
    Ok(Preview {
        refusal: None,
        refusal_in_words: None,
        headline: headline::of_summary(&summary),
        findings,
        path_change,
        summary: Some(SummaryView::of(&summary)),
    })
}

fn findings(summary: &Summary) -> Vec<WordedFinding> {
    let mut findings = headline::next_steps(summary);
    for warning in summary.deviations().map(worded) {
        if !findings.contains(&warning) {
            findings.push(warning);
        }
    }
    findings
}

impl TrialRequirement {
    async fn requirement(self, archive: &Archive, caller: &Caller) -> Result<Option<Requirement>> {
        let Some(limit_id) = self.limit_id else {
            return Ok(None);
        };
        let limit = archive.limit(caller, limit_id).await?;
        let terms = Terms {
            rule: self.rule.unwrap_or(Rule::Simple),
            ucispr_db: None,
            from_hz: None,
            to_hz: None,
            peak_is_final: false,
        };
        terms.check(&limit.spec)?;
        Ok(Some(Requirement {
            id: Uuid::nil(),
            terms,
            limit_id,
            limit_version: limit.version,
            limit: limit.spec.0,
        }))
    }
}
