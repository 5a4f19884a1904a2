//! Checks that hold whatever the requirement: of the readings, the records and the unit in its cell.

use std::collections::BTreeSet;

use chrono::NaiveDate;

use crate::{
    evaluation::{
        setup::CheckedSetup,
        solved::{SolvedSweep, missing_for_power},
        spectrum::Marks,
    },
    model::{e0y::E0y, finding::Finding},
    physics::{plan::Port, table::Table},
};

type SweepCheck = fn(&SolvedSweep, &CheckedSetup) -> Option<Finding>;
type SetupCheck = fn(&CheckedSetup) -> Option<Finding>;
/// For a rule that can find something in each of several records.
type RecordsCheck = fn(&CheckedSetup) -> Vec<Finding>;

const SWEEP_CHECKS: &[SweepCheck] = &[
    power_is_determined,
    detector_is_stated,
    offset_is_certified,
    traces_differ,
    something_rises_above_the_floor,
    readings_agree,
];

const SETUP_CHECKS: &[SetupCheck] = &[
    calibration_came_first,
    time_had_come,
    path_is_of_the_read_ports,
    unit_fits,
    unit_is_low_enough,
    band_reaches_the_sweeps,
    map_reaches_the_unit,
    height_is_corrected,
    wired_unit_was_swept,
    unit_is_small,
];

const RECORDS_CHECKS: &[RecordsCheck] = &[
    file_notes,
    recalls,
    tables_reach_the_sweeps,
    records_were_in_date,
    sweeps_were_in_date,
    equipment_is_certified,
    certificates_came_first,
    |checked| checked.setup.noticed.clone(),
];

/// Fewer equal values than this can be chance.
const SHORTEST_COPY: usize = 16;

pub fn run(checked: &CheckedSetup, sweeps: &[SolvedSweep]) -> Vec<Finding> {
    let mut findings = Vec::new();
    if sweeps
        .iter()
        .any(|solved| solved.design.determined.power_is_estimate)
    {
        findings.push(Finding::PowerEstimated);
    }
    for (at, solved) in sweeps.iter().enumerate() {
        let found = SWEEP_CHECKS
            .iter()
            .filter_map(|check| check(solved, checked));
        findings.extend(found.map(|finding| finding.in_sweep(at, sweeps.len())));
    }
    findings.extend(RECORDS_CHECKS.iter().flat_map(|check| check(checked)));
    findings.extend(SETUP_CHECKS.iter().filter_map(|check| check(checked)));
    findings
}

fn power_is_determined(solved: &SolvedSweep, checked: &CheckedSetup) -> Option<Finding> {
    if solved.design.determined.has_power() || solved.sweep.is_final {
        return None;
    }
    let missing = missing_for_power(&solved.design, checked);
    Some(Finding::PowerUndetermined { missing })
}

/// A bench may have a cable on each port and read one of them, so only a bare port is suspect.
fn path_is_of_the_read_ports(checked: &CheckedSetup) -> Option<Finding> {
    let path = &checked.measurement.signal_path;
    let read = checked.measurement.ports();
    read.iter().find(|&&port| path.own(port).is_empty())?;
    let is_unused = |port: &&Port| !read.contains(port) && !path.own(**port).is_empty();
    let &port = Port::ALL.iter().find(is_unused)?;
    Some(Finding::PathOfUnreadPort { port })
}

fn detector_is_stated(solved: &SolvedSweep, _: &CheckedSetup) -> Option<Finding> {
    solved
        .sweep
        .settings
        .detector
        .is_none()
        .then_some(Finding::DetectorUnstated { required: None })
}

fn offset_is_certified(solved: &SolvedSweep, _: &CheckedSetup) -> Option<Finding> {
    let offset_db = solved.sweep.settings.offset_db.filter(|&db| db != 0.0)?;
    Some(Finding::OffsetUncertified { offset_db })
}

/// Noise never repeats, so two equal traces are one trace that was saved or sent twice.
fn traces_differ(solved: &SolvedSweep, _: &CheckedSetup) -> Option<Finding> {
    let sweep = solved.sweep;
    if sweep.grid.len() < SHORTEST_COPY {
        return None;
    }
    let unconfirmed: Vec<_> = sweep
        .readings
        .iter()
        .filter(|reading| !reading.repeated)
        .collect();
    for (at, reading) in unconfirmed.iter().enumerate() {
        let values = &reading.trace.values;
        if let Some(copy) = unconfirmed[at + 1..]
            .iter()
            .find(|other| other.trace.values == *values)
        {
            return Some(Finding::TraceRepeated {
                first: reading.channel,
                second: Some(copy.channel),
            });
        }
        if sweep
            .noise_floor
            .iter()
            .any(|floor| floor.trace.values == *values)
        {
            return Some(Finding::TraceRepeated {
                first: reading.channel,
                second: None,
            });
        }
    }
    None
}

fn something_rises_above_the_floor(solved: &SolvedSweep, _: &CheckedSetup) -> Option<Finding> {
    let marks = &solved.bins.spectrum.field.marks;
    let all_noise = marks.iter().all(|marks| marks.has(Marks::NEAR_FLOOR));
    all_noise.then_some(Finding::NothingAboveFloor)
}

fn readings_agree(solved: &SolvedSweep, _: &CheckedSetup) -> Option<Finding> {
    let residual = solved
        .residual
        .clone()
        .filter(|residual| residual.disagrees)?;
    Some(Finding::ReadingsDisagree(residual))
}

fn calibration_came_first(checked: &CheckedSetup) -> Option<Finding> {
    let calibrated_on = checked.setup.calibration.calibrated_on;
    (checked.measurement.measured_at.local_day() < calibrated_on.0)
        .then_some(Finding::CalibrationLater { calibrated_on })
}

fn time_had_come(checked: &CheckedSetup) -> Option<Finding> {
    let measured_at = checked.measurement.measured_at;
    let is_dated_ahead = checked.setup.is_dated_ahead;
    is_dated_ahead.then_some(Finding::DatedAhead { measured_at })
}

fn unit_fits(checked: &CheckedSetup) -> Option<Finding> {
    (!checked.qualification.fit.fits_compartment).then_some(Finding::UnitDoesNotFit)
}

fn unit_is_low_enough(checked: &CheckedSetup) -> Option<Finding> {
    let fit = &checked.qualification.fit;
    (!fit.too_tall.is_empty()).then(|| Finding::UnitTooTall {
        orientations: fit.too_tall.clone(),
        tallest_m: fit.tallest_m(),
        limit_m: fit.height_limit_m,
        edge_hz: checked.qualification.too_tall_above_hz,
    })
}

fn band_reaches_the_sweeps(checked: &CheckedSetup) -> Option<Finding> {
    let edge = checked.calibrated.band_edge(checked.loaded_vswr.as_ref());
    let [_, highest_hz] = checked.measurement.span_hz();
    (highest_hz > edge.hz).then_some(Finding::AboveUsableBand {
        edge_hz: edge.hz,
        cause: edge.cause,
    })
}

fn map_reaches_the_unit(checked: &CheckedSetup) -> Option<Finding> {
    let fit = &checked.qualification.fit;
    (fit.reaches_outside_map && fit.fits_compartment).then_some(Finding::OutsideFieldMap)
}

/// The field grows towards the septum, so a unit taken as centred reads low if it stood lower.
fn height_is_corrected(checked: &CheckedSetup) -> Option<Finding> {
    let septum_m = checked.setup.cell.lower_height_m;
    let offset_m = checked.measurement.unit.centre_height_m? - septum_m / 2.0;
    // Within a twentieth of the height, the field is the centre's to about half a dB.
    let uncorrected = checked.field_at_unit_db.is_none() && offset_m.abs() > septum_m / 20.0;
    uncorrected.then_some(Finding::HeightNotCorrected {
        below_centre: offset_m < 0.0,
    })
}

/// A wire to the floor makes the unit a resonator, far below the empty cell's first resonance.
fn wired_unit_was_swept(checked: &CheckedSetup) -> Option<Finding> {
    let is_wired = checked.measurement.unit.wired == Some(true);
    (is_wired && checked.loaded_vswr.is_none()).then_some(Finding::WiredWithoutLoadedSweep)
}

fn unit_is_small(checked: &CheckedSetup) -> Option<Finding> {
    let above_hz = checked.size.large_above_hz();
    let [_, highest_hz] = checked.measurement.span_hz();
    (highest_hz > above_hz).then_some(Finding::ElectricallyLarge { above_hz })
}

/// One finding for each distinct note, however many files have it.
fn file_notes(checked: &CheckedSetup) -> Vec<Finding> {
    let files = &checked.setup.files;
    let notes: BTreeSet<&String> = files.iter().flat_map(|file| &file.notes).collect();
    let mut findings = Vec::new();
    for note in notes {
        let with_note = files.iter().filter(|file| file.notes.contains(note));
        findings.push(Finding::FileNote {
            files: with_note.map(|file| file.name.clone()).collect(),
            note: note.clone(),
        });
    }
    findings
}

fn recalls(checked: &CheckedSetup) -> Vec<Finding> {
    let recalls = checked.setup.recalls.iter().cloned();
    recalls.map(|recall| Finding::Recalled { recall }).collect()
}

fn tables_reach_the_sweeps(checked: &CheckedSetup) -> Vec<Finding> {
    let swept_hz = checked.measurement.span_hz();
    let mut findings = Vec::new();
    if let E0y::Varying(table) = &checked.calibrated.e0y {
        findings.extend(table_reaches(table, swept_hz, None));
    }
    for stage in &checked.stages {
        if let Some(table) = &stage.loss_db {
            findings.extend(table_reaches(
                table,
                swept_hz,
                Some(stage.equipment.to_string()),
            ));
        }
    }
    findings
}

fn table_reaches(table: &Table, swept_hz: [f64; 2], equipment: Option<String>) -> Option<Finding> {
    let falls_short = swept_hz.iter().any(|&hz| table.at(hz).is_none());
    falls_short.then(|| Finding::TableTooShort {
        equipment,
        span_hz: table.grid.span().into(),
    })
}

/// Only the correction of a recall can give a session such a certificate.
fn certificates_came_first(checked: &CheckedSetup) -> Vec<Finding> {
    let day = checked.measurement.measured_at.local_day();
    let equipment = checked.setup.equipment.iter();
    equipment
        .filter(|item| item.certificate.calibrated_on.0 > day)
        .map(|item| Finding::CertificateLater {
            equipment: item.name.clone(),
            calibrated_on: item.certificate.calibrated_on,
        })
        .collect()
}

fn records_were_in_date(checked: &CheckedSetup) -> Vec<Finding> {
    lapsed_by(checked.measurement.measured_at.local_day(), checked)
}

/// Finals may follow weeks after the scan. Only what has lapsed since then is said of them.
fn sweeps_were_in_date(checked: &CheckedSetup) -> Vec<Finding> {
    let sweeps = &checked.measurement.sweeps;
    let of_session = records_were_in_date(checked);
    let mut findings = Vec::new();
    for (at, sweep) in sweeps.iter().enumerate() {
        let Some(day) = sweep.own_day() else { continue };
        let lapses = lapsed_by(day.0, checked).into_iter();
        for lapse in lapses.filter(|lapse| !of_session.contains(lapse)) {
            let finding = match sweep.measured_at {
                Some(_) => lapse,
                None => Finding::LapsedOnArrival {
                    arrived_on: day,
                    lapse: Box::new(lapse),
                },
            };
            findings.push(finding.in_sweep(at, sweeps.len()));
        }
    }
    findings
}

fn lapsed_by(day: NaiveDate, checked: &CheckedSetup) -> Vec<Finding> {
    let valid_until = checked.setup.calibration.valid_until;
    let equipment = checked.stages.iter().map(|stage| stage.equipment);
    equipment
        .filter(|equipment| day > equipment.certificate.due_on.0)
        .map(|equipment| Finding::EquipmentOverdue {
            equipment: equipment.to_string(),
            due_on: equipment.certificate.due_on,
        })
        .chain((day > valid_until.0).then_some(Finding::CalibrationExpired { valid_until }))
        .collect()
}

/// A real amplifier falls short of its nominal gain towards the ends of its band, and then the
/// unit reads low.
fn equipment_is_certified(checked: &CheckedSetup) -> Vec<Finding> {
    checked
        .stages
        .iter()
        .filter(|stage| stage.equipment.certificate.uncertified)
        .map(|stage| Finding::EquipmentUncertified {
            equipment: stage.equipment.to_string(),
        })
        .collect()
}
