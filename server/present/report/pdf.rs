//! The test report, with what ISO/IEC 17025 clause 7.8 asks for. Each function writes one section.

use super::{
    Issue, Rendered, ReportData, ReportExtras, deviations,
    fonts::FontFile,
    layout::{Align, Column, Pages, WIDTH},
    marks::{BODY, Colour, INK, RED, SMALL, TextStyle},
    results,
};
use crate::{
    base::text::{engineering, listed, significant, utc},
    conformity::decision::{Decision, Outlook, Requirement},
    evaluation::summary::{Summary, Verdict},
    present::{climate, findings::span, headline, sweeps},
    stored::{session::Session, status::Status},
};

const PHOTOGRAPH_HEIGHT: f32 = 250.0;
const NOT_STATED: &str = "not stated";
const METHOD: &str = "The item was read in several orientations in a TEM cell. Its free-space \
    radiated power and, where the readings determine them, its equivalent electric and magnetic \
    dipoles were solved from those readings (after NBS Technical Note 1059 and IEC 61000-4-20). \
    Field strength is a correlation from that power, not a test-site measurement. The results \
    relate only to the item tested.";
const METHOD_OF_ONE_TRACE: &str = "The item was read in a TEM cell, in too few orientations to give \
    its radiated power. Any field strength is a lower bound, not a test-site measurement. The \
    results relate only to the item tested.";

/// Without an issue, it is a draft and every page says so.
pub fn render(
    data: &ReportData,
    extras: &ReportExtras,
    issue: Option<&Issue>,
    fonts: &[FontFile],
) -> anyhow::Result<Rendered> {
    let title = match issue {
        Some(issue) => format!("Test report {}", issue.number),
        None => "Draft test report".into(),
    };
    let mut pages = Pages::new(fonts)?;
    if let Some(logo) = &extras.logo {
        pages.picture(logo, Align::Right, 140.0, 40.0)?;
    }
    pages.paragraph(&title, TextStyle::bold(18.0, INK));
    pages.paragraph(
        "Radiated emission, measured in a TEM cell",
        SMALL.sized(10.0),
    );
    identification(&mut pages, &data.session, extras, issue);
    conformity(&mut pages, data, extras);
    remarks(&mut pages, data, issue);
    results::spectra(&mut pages, data, &extras.harmonics);
    results::source(&mut pages, data);
    results::uncertainty(&mut pages, data);
    method(&mut pages, data)?;
    equipment(&mut pages, data);
    photographs(&mut pages, extras)?;
    authorisation(&mut pages, data, extras, issue);
    pages.finish(&title, issue.is_none().then(|| draft_stamp(data)))
}

fn draft_stamp(data: &ReportData) -> &'static str {
    let session = &data.session;
    if session.status() == Status::Voided {
        "DRAFT OF A VOIDED SESSION"
    } else if session.revision < session.latest_revision {
        "DRAFT OF A SUPERSEDED REVISION"
    } else if data.is_withdrawn {
        "DRAFT: ITS REPORT IS WITHDRAWN"
    } else if data.is_approved() {
        "DRAFT: APPROVED, NOT YET ISSUED"
    } else {
        "DRAFT: NOT APPROVED"
    }
}

fn identification(
    pages: &mut Pages,
    session: &Session,
    extras: &ReportExtras,
    issue: Option<&Issue>,
) {
    let unit = &session.details.unit;
    let size_mm = unit.size_m.map(|metres| significant(metres * 1e3, 4));
    let stated = issue.map(|issue| &issue.particulars);
    pages.y += 6.0;
    pages.fact("Laboratory", &session.lab);
    let address = stated.and_then(|stated| stated.lab_address.as_deref());
    pages.fact_if_known(
        "Address and place of test",
        address.or(extras.lab.address.as_deref()),
    );
    pages.fact_if_known("Accreditation", extras.lab.accreditation.as_ref());
    if let Some(stated) = stated {
        pages.fact_if_known("Customer", stated.customer.as_ref());
    }
    pages.fact(
        "Item",
        format!("{}, serial {}", session.product, session.serial),
    );
    pages.fact_if_known("Lot", session.lot.as_ref());
    pages.fact_if_known("Operating mode", session.mode.as_ref());
    pages.fact("Size (x × y × z)", format!("{} mm", size_mm.join(" × ")));
    if let Some(stated) = stated {
        pages.fact_if_known("Receipt and condition", stated.item_condition.as_ref());
    }
    pages.fact("Measured", session.details.measured_at);
    if let Some(issue) = issue {
        pages.fact("Issued", utc(issue.issued_at));
        pages.fact_if_known("Replaces report", issue.replaces.as_ref());
    }
    pages.fact_if_known("Reason for revision", session.reason.as_ref());
}

fn conformity(pages: &mut Pages, data: &ReportData, extras: &ReportExtras) {
    let summary = &data.outcome.summary;
    pages.heading("Statement of conformity", 60.0);
    for recall in &data.recalls {
        let notice = format!("Recalled. {}: {}", recall.subject, recall.reason);
        pages.paragraph(&notice, TextStyle::bold(BODY.size, RED));
    }
    if data.session.status() == Status::Outdated {
        let notice = "Outdated. An earlier release gave this pass, and today's rules would not.";
        pages.paragraph(notice, TextStyle::bold(BODY.size, RED));
    }
    overall_verdict(pages, summary);
    for at in summary.worst_first() {
        let has_own_headline = summary.verdicts.len() > 1;
        let requirement = &data.setup.requirements[at];
        against_a_limit(pages, &summary.verdicts[at], requirement, has_own_headline);
    }
    for sentence in &data.former_limits {
        pages.paragraph(sentence, TextStyle::bold(BODY.size, INK));
    }
    if let Some(level) = summary.ic_level.as_ref().filter(|_| extras.is_chip) {
        pages.paragraph(&headline::ic_level(level), BODY);
    }
    let steps = headline::next_steps(summary);
    if !steps.is_empty() {
        pages.heading("What would settle it", 20.0);
    }
    for (number, step) in (1..).zip(steps.iter().filter_map(|step| step.next_step.as_ref())) {
        pages.paragraph(&format!("{number}. {step}"), BODY);
    }
}

/// A reader may stop at the first verdict, so that one speaks for all the requirements.
fn overall_verdict(pages: &mut Pages, summary: &Summary) {
    let Some((answer, words)) = summary.answer().zip(headline::of_summary(summary)) else {
        let words = "No statement is made: the product has no requirement.";
        return pages.paragraph(words, BODY);
    };
    pages.paragraph(&words, TextStyle::bold(12.0, colour_of(answer.outlook)));
    if summary.verdicts.len() > 1 {
        let count = summary.verdicts.len();
        let words = format!(
            "This is the overall verdict. It is the worst of those for the {count} requirements, \
             which follow."
        );
        pages.paragraph(&words, BODY);
    }
}

fn against_a_limit(
    pages: &mut Pages,
    verdict: &Verdict,
    requirement: &Requirement,
    has_own_headline: bool,
) {
    let name = &verdict.limit_name;
    let mut words = match verdict.decision {
        Decision::Inconclusive => format!("The verdict against {name} is inconclusive."),
        _ => format!("Against {name}."),
    };
    let mut colour = INK;
    if has_own_headline {
        pages.y += 4.0;
        words += &format!(" {}.", headline::of_verdict(verdict));
        colour = colour_of(verdict.outlook);
    }
    pages.paragraph(&words, TextStyle::bold(BODY.size, colour));
    for remark in verdict.remarks() {
        pages.paragraph(&remark, BODY);
    }
    pages.paragraph(&basis_of(verdict, requirement), SMALL);
}

fn colour_of(outlook: Outlook) -> Colour {
    match outlook {
        Outlook::LikelyFail => RED,
        Outlook::LikelyPass | Outlook::Unknown => INK,
    }
}

/// The limit, the decision rule and the range that a verdict rests on.
fn basis_of(verdict: &Verdict, requirement: &Requirement) -> String {
    let limit = &requirement.limit;
    let mut terms = vec![format!("version {}", verdict.limit_version)];
    terms.extend(limit.edition.as_ref().map(ToString::to_string));
    terms.extend(limit.detector.as_ref().map(ToString::to_string));
    terms.extend(limit.site.as_ref().map(ToString::to_string));
    let terms = terms.join("; ");
    let rule = verdict.terms.in_words();
    let covered = if verdict.covered_hz.is_empty() {
        "none".into()
    } else {
        listed(verdict.covered_hz.iter().copied().map(span))
    };
    format!("Limit: {terms}. Decision rule: {rule}. Range covered: {covered}.")
}

fn remarks(pages: &mut Pages, data: &ReportData, issue: Option<&Issue>) {
    let details = &data.session.details;
    let mut remarks = deviations::of(&data.outcome.summary, &data.setup.equipment);
    for ambient in &details.ambients {
        let range = span([ambient.from_hz, ambient.to_hz]);
        remarks.push(format!("Declared as ambient: {range}, {}.", ambient.reason));
    }
    let stated = issue.and_then(|issue| issue.particulars.remarks.as_deref());
    remarks.extend(details.notes.as_deref().map(String::from));
    remarks.extend(stated.map(String::from));
    if remarks.is_empty() {
        remarks.push("None.".into());
    }
    pages.heading("Deviations and remarks", 20.0);
    for remark in remarks {
        pages.paragraph(&remark, BODY);
    }
}

fn method(pages: &mut Pages, data: &ReportData) -> anyhow::Result<()> {
    let details = &data.session.details;
    let summary = &data.outcome.summary;
    let cell = &data.setup.cell;
    pages.heading("Method and equipment", 110.0);
    let method = if summary.determined.has_power() {
        METHOD
    } else {
        METHOD_OF_ONE_TRACE
    };
    pages.paragraph(method, BODY);

    let mut plan = format!("{}; ports {}", details.plan, listed(details.ports()));
    if let Some(combiner) = details.combiner {
        plan += &format!("; {combiner} combiner");
    }
    pages.fact("Plan", plan);
    for (number, words) in (1..).zip(sweeps::described(&data.session)) {
        pages.fact(&format!("Sweep {number}"), words);
    }
    let dimensions = format!(
        "{} m wide, {} m from floor to septum",
        cell.width_m, cell.lower_height_m
    );
    pages.fact(
        "Cell",
        format!("{} ({}), 50 Ω, {dimensions}", cell.name, cell.kind.title()),
    );
    pages.fact("Calibration", calibration_in_words(data)?);
    pages.fact_if_known("Bench", details.bench.as_ref());
    pages.fact_if_known("Climate", climate::described(details));
    for (number, attached) in (1..).zip(&details.attachments) {
        let words = format!("{}; SHA-256 {}", attached.caption, attached.sha256);
        pages.fact(&format!("Attachment {number}"), words);
    }
    if let Some(hz) = summary.qualification.usable_up_to_hz {
        pages.fact("Valid range", format!("up to {}", engineering(hz, 4, "Hz")));
    }
    Ok(())
}

fn calibration_in_words(data: &ReportData) -> anyhow::Result<String> {
    let calibration = &data.setup.calibration;
    let e0y = calibration.calibrated(&data.setup.cell)?.findings().e0y;
    let mut words = format!(
        "{}, valid until {}",
        calibration.calibrated_on, calibration.valid_until
    );
    if let Some(number) = &calibration.certificate {
        words += &format!(", certificate {number}");
    }
    let value = significant(e0y.value, 4);
    Ok(format!("{words}; e0y = {value} √Ω/m ({})", e0y.source))
}

fn equipment(pages: &mut Pages, data: &ReportData) {
    let mut rows: Vec<Vec<String>> = Vec::new();
    for item in &data.setup.equipment {
        let certificate = &item.certificate;
        rows.push(vec![
            item.name.clone(),
            item.serial.clone(),
            certificate.firmware.as_deref().unwrap_or("–").into(),
            certificate.number.to_string(),
            if certificate.uncertified {
                "–".into()
            } else {
                certificate.due_on.to_string()
            },
        ]);
    }
    let columns = [
        Column::words("Equipment", 170.0),
        Column::words("Serial", 85.0),
        Column::words("Firmware", 60.0),
        Column::words("Certificate", 115.0),
        Column::words("Due", 65.0),
    ];
    pages.y += 4.0;
    pages.table(&columns, &rows);
}

fn photographs(pages: &mut Pages, extras: &ReportExtras) -> anyhow::Result<()> {
    if !extras.photographs.is_empty() {
        pages.heading("Photographs", PHOTOGRAPH_HEIGHT + 20.0);
    }
    for photograph in &extras.photographs {
        pages.reserve(PHOTOGRAPH_HEIGHT + 20.0);
        pages.y += pages.picture(photograph, Align::Left, WIDTH, PHOTOGRAPH_HEIGHT)?;
        pages.paragraph(&photograph.caption, SMALL);
    }
    Ok(())
}

fn authorisation(
    pages: &mut Pages,
    data: &ReportData,
    extras: &ReportExtras,
    issue: Option<&Issue>,
) {
    let session = &data.session;
    let operator = session.details.operator.as_deref();
    let recorded = format!("{}, {}", session.author, utc(session.created_at));
    let approval = data.review.as_ref().filter(|review| review.approved);
    let approver = extras.approver.as_ref();
    let owner = approver.and_then(|approver| approver.token_owner.as_ref());
    let approved = match (approval, owner) {
        (Some(review), Some(owner)) => format!(
            "{owner}, with {}, {}",
            review.reviewer,
            utc(review.created_at)
        ),
        (Some(review), None) => format!("{}, {}", review.reviewer, utc(review.created_at)),
        (None, _) => "no one".into(),
    };
    let record = format!(
        "Session {}, revision {}; Septum solver {}",
        session.id, session.revision, session.solver_version
    );
    let digest = approval.map(|review| hex::encode(&review.content_sha256));

    pages.heading("Authorisation", 110.0);
    pages.fact("Operator", operator.unwrap_or(NOT_STATED));
    pages.fact("Recorded by", recorded);
    pages.fact("Approved by", approved);
    if approver.is_some_and(|approver| approver.is_author) {
        pages.fact(
            "Self-approval",
            "The same person recorded and approved this result, as the laboratory allows.",
        );
    }
    pages.fact_if_known(
        "Authorised for issue by",
        issue.map(|issue| &issue.issued_by),
    );
    pages.fact("Record", record);
    pages.fact_if_known("Approved content, SHA-256", digest);
    pages.y += 8.0;
    pages.paragraph(
        "This report may be reproduced only in full. End of report.",
        SMALL,
    );
}
