//! The one place where a finding gets its sentence and its next step.

mod steps;

use self::steps::{
    NextStep, advice, beyond_the_valid_range, by, certify_the_amplifier, check_the_path,
    check_the_size, extend_the_valid_range, map_the_field, measure_again, measure_finals,
    scan_again, sweep_the_loaded_cell,
};
use crate::{
    base::text::{counted, engineering, fixed, hertz, listed, significant},
    conformity::limit::Detector,
    model::{
        finding::{BandEdge, Doubt, Finding, Obstacle},
        settings::TraceMode,
        worded_finding::{Action, WordedFinding},
    },
    physics::{
        cell::fit::TALL_UNIT_FACTOR,
        residual::{Residual, Slip},
    },
};

const WITH_THE_UNIT_RUNNING: &str =
    "With the unit running, tune to the emission and measure it again.";

struct Words {
    message: String,
    next_step: NextStep,
}

fn words(message: impl Into<String>, next_step: NextStep) -> Words {
    Words {
        message: message.into(),
        next_step,
    }
}

pub fn worded(finding: &Finding) -> WordedFinding {
    let Words { message, next_step } = words_for(finding);
    WordedFinding {
        code: finding.code(),
        message,
        blocks_pass: finding.blocks_pass(),
        blocks_fail: finding.blocks_fail(),
        next_step: next_step.text,
        action: next_step.action,
    }
}

fn words_for(finding: &Finding) -> Words {
    use Finding::*;
    match finding {
        Worded(stored) => words(
            &stored.message,
            NextStep {
                text: stored.next_step.clone(),
                action: stored.action,
            },
        ),
        InSweep { number, finding } => {
            let inner = words_for(finding);
            Words {
                message: format!("Sweep {number}: {}", inner.message),
                ..inner
            }
        }

        DetectorUnstated { required } => words(
            match required {
                Some(required) => {
                    format!("The detector is not stated, and the limit is for {required}.")
                }
                None => "The detector is not stated.".into(),
            },
            by(Action::Amend, "State the detector that was used."),
        ),
        DetectorReadsLow { used, required } => words(
            format!(
                "The {used} detector can read lower than {}, so it cannot prove a pass.",
                required.map_or("the emission", Detector::name)
            ),
            scan_again("with the peak detector"),
        ),
        DetectorReadsHigh { used, required } => words(
            format!(
                "A {used} reading cannot prove a failure, because the limit is for {required}."
            ),
            measure_finals(),
        ),
        BandwidthUnstated { required_hz } => words(
            match required_hz {
                Some(hz) => format!(
                    "The bandwidth is not stated, and the limit is for {}.",
                    hertz(*hz)
                ),
                None => "The bandwidth is not stated, so the steps may be too wide for it.".into(),
            },
            by(
                Action::Amend,
                "State the resolution bandwidth that was used.",
            ),
        ),
        BandwidthTooNarrow {
            used_hz,
            required_hz,
        } => words(
            format!(
                "The bandwidth was {}, not the limit's {}, so broadband noise reads low.",
                hertz(*used_hz),
                hertz(*required_hz)
            ),
            scan_again(&format!("with a bandwidth of {}", hertz(*required_hz))),
        ),
        BandwidthTooWide {
            used_hz,
            required_hz,
        } => words(
            format!(
                "The bandwidth was {}, not the limit's {}, so broadband noise reads high.",
                hertz(*used_hz),
                hertz(*required_hz)
            ),
            measure_finals(),
        ),
        VideoBandwidthTooNarrow {
            video_hz,
            resolution_hz,
        } => words(
            format!(
                "The video bandwidth was {}, under the resolution bandwidth of {}, so pulses \
                 read low.",
                hertz(*video_hz),
                hertz(*resolution_hz)
            ),
            scan_again("with a video bandwidth of at least the resolution bandwidth"),
        ),
        TraceModeReadsLow { mode } => words(
            format!(
                "The trace is the {} of several sweeps, so an emission that comes and goes \
                 reads low.",
                if *mode == TraceMode::Average {
                    "average"
                } else {
                    "minimum"
                }
            ),
            scan_again("in clear-write or maximum hold"),
        ),
        TraceMath { operation } => words(
            format!("The instrument calculated this trace from other traces ({operation})."),
            scan_again("with trace maths off"),
        ),
        OffsetUnconfirmed { offset_db } => words(
            format!(
                "The instrument added {} dB to every level. That may repeat a correction, or be \
                 left over from another test.",
                fixed(*offset_db, 1)
            ),
            by(
                Action::Amend,
                "If the offset corrects for a cable or an amplifier that is not in the signal path, \
                 enter it to confirm that. Otherwise scan again without it.",
            ),
        ),
        OffsetUncertified { offset_db } => words(
            format!(
                "The levels include the instrument's offset of {} dB, which has no certificate.",
                fixed(*offset_db, 1)
            ),
            advice("Leave the offset at 0 dB, and list the cable or amplifier in the signal path."),
        ),
        Overloaded => words(
            "The instrument's input was overloaded, so its levels can be too low or too high.",
            scan_again("with more attenuation"),
        ),
        SettingsNotUnderstood { settings } => words(
            format!(
                "Septum does not know these settings, and they may lower the levels: {}.",
                listed(settings)
            ),
            scan_again(
                "with the peak detector in clear-write or maximum hold, and corrections off",
            ),
        ),
        FileNote { files, note } => words(
            match files.len() {
                0..=3 => format!("{}: {note}", listed(files)),
                count => format!("{count} files: {note}"),
            },
            advice("Check that the file was read as you meant it."),
        ),

        PowerUndetermined { missing } => words(
            match missing {
                Some(missing) => format!(
                    "The radiated power is not determined. Missing: {}.",
                    listed(missing)
                ),
                None => "This plan has too few orientations to give the radiated power.".into(),
            },
            by(
                Action::AddPositions,
                match missing {
                    Some(_) => "For the power and the field strength, add the missing readings.",
                    None => {
                        "For the power and the field strength, add readings until there are three \
                         positions or more."
                    }
                },
            ),
        ),
        PowerEstimated => words(
            "The power is estimated from three positions, as in IEC 61000-4-20. A source that \
             radiates away from the port in all three is missed, and no uncertainty covers that.",
            by(
                Action::AddPositions,
                "Turn the unit to face the other way in each position, and add those three traces.",
            ),
        ),
        ReadingsDisagree(residual) => words(
            disagreement(residual),
            by(
                Action::Amend,
                "Correct the labels of those readings, or take them again.",
            ),
        ),
        TraceRepeated { first, second } => words(
            match second {
                Some(second) => format!("The same trace is given for {first} and for {second}."),
                None => format!("The same trace is given for {first} and for the noise floor."),
            },
            by(
                Action::Amend,
                "Give each reading its own trace, or confirm that one is meant to be repeated.",
            ),
        ),
        NothingAboveFloor => words(
            "No reading is above the noise floor.",
            advice("Check that the unit was switched on and that the cable was connected."),
        ),

        CalibrationExpired { valid_until } => words(
            format!("The cell's calibration expired on {valid_until}, before this measurement."),
            by(
                Action::Calibrate,
                "Calibrate the cell, then amend the session to use that calibration.",
            ),
        ),
        CalibrationLater { calibrated_on } => words(
            format!("The cell's calibration dates from {calibrated_on}, after this measurement."),
            advice("Check that the cell did not change in between."),
        ),
        CertificateLater {
            equipment,
            calibrated_on,
        } => words(
            format!(
                "The certificate of {equipment} dates from {calibrated_on}, after this measurement."
            ),
            advice("Check that the equipment did not change in between."),
        ),
        DatedAhead { measured_at } => words(
            format!(
                "The time of measurement, {measured_at}, was in the future when the session \
                 arrived. The time of arrival decides which of the unit's sessions is the latest."
            ),
            advice("Check the bench's clock and time zone, and amend the time."),
        ),
        EquipmentOverdue { equipment, due_on } => words(
            format!("{equipment} was due for calibration on {due_on}, before this measurement."),
            by(
                Action::Certify,
                "Correct the due date or add the certificate of that day, and recalculate. Or else \
                 measure again after calibration.",
            ),
        ),
        EquipmentUncertified { equipment } => words(
            format!("{equipment} has no certificate, so its gain is only a nominal figure."),
            certify_the_amplifier(),
        ),
        LapsedOnArrival { arrived_on, lapse } => words(
            format!(
                "It states no time of its own, and it arrived on {arrived_on}. {}",
                words_for(lapse)
                    .message
                    .replace(", before this measurement", "")
            ),
            advice("Check when it was measured. Next time, state that time with the sweep."),
        ),
        Retired { record } => words(
            format!("{record} is retired."),
            by(
                Action::Amend,
                "Check that the session names what was really used.",
            ),
        ),
        PathDiffersFromBench {
            bench,
            left_out,
            added,
            ..
        } => {
            let differences = [("leaves out", left_out), ("adds", added)]
                .into_iter()
                .filter(|(_, names)| !names.is_empty())
                .map(|(verb, names)| format!("{verb} {}", listed(names)));
            words(
                format!(
                    "The signal path differs from that of the bench {bench}: it {}.",
                    Vec::from_iter(differences).join(", and ")
                ),
                check_the_path(),
            )
        }
        PathOfUnreadPort { port } => words(
            format!(
                "The signal path has equipment on port {port}, which was not read, so its \
                 correction was not applied."
            ),
            by(
                Action::Amend,
                "Name the equipment for the port that was read.",
            ),
        ),
        SimilarSerial { serial } => words(
            format!(
                "The product already has a unit {serial}. This session counts for another unit."
            ),
            by(Action::Amend, "If it is the same unit, correct the serial."),
        ),
        Recalled { recall } => words(recall, by(Action::Recall, "Apply the recall's correction.")),
        TableTooShort { equipment, span_hz } => words(
            format!(
                "{} covers only {}. Points beyond that have no result.",
                equipment
                    .as_ref()
                    .map_or("The e0y table".into(), |name| format!(
                        "The correction of {name}"
                    )),
                span(*span_hz)
            ),
            by(
                if equipment.is_some() {
                    Action::Certify
                } else {
                    Action::Calibrate
                },
                "Add a table that covers the whole sweep.",
            ),
        ),
        UncertaintyIncomplete => words(
            "The decision rule needs the uncertainty, and a part of its budget is missing.",
            map_the_field(),
        ),

        UnitDoesNotFit => words(
            "At its stated size and height, the unit cannot be turned inside this cell with a tenth \
             of the height free. No frequency can be judged.",
            check_the_size(),
        ),
        UnitTooTall {
            orientations,
            tallest_m,
            limit_m,
            edge_hz,
        } => words(
            format!(
                "In orientation{} {} the unit is up to {:.0} mm high. The cell allows {:.0} mm. {}",
                if orientations.len() > 1 { "s" } else { "" },
                listed(orientations),
                tallest_m * 1e3,
                limit_m * 1e3,
                effect_of_height(*edge_hz)
            ),
            match edge_hz {
                Some(_) => sweep_the_loaded_cell(),
                None => {
                    advice("A larger cell would keep to the method, with a smaller uncertainty.")
                }
            },
        ),
        AboveUsableBand { edge_hz, cause } => words(
            format!(
                "{}. Higher frequencies are outside the valid range.",
                band_edge(*edge_hz, *cause)
            ),
            extend_the_valid_range(*cause),
        ),
        OutsideFieldMap => words(
            "The unit reaches outside the field map, so the field's uniformity is not known.",
            map_the_field(),
        ),
        HeightNotCorrected { below_centre } => words(
            format!(
                "The unit was {}, where the cell's field is not known, so it can read {}.",
                if *below_centre {
                    "below the centre"
                } else {
                    "above the centre"
                },
                if *below_centre { "low" } else { "high" }
            ),
            map_the_field(),
        ),
        WiredWithoutLoadedSweep => words(
            "The unit has a cable. That can lower the cell's first resonance a long way, and the \
             readings do not show it.",
            sweep_the_loaded_cell(),
        ),
        ElectricallyLarge { above_hz } => words(
            format!(
                "Above {} the unit is electrically large. No moments or pattern are given there, \
                 and the field strength uses the directivity that is typical of this size.",
                engineering(*above_hz, 3, "Hz")
            ),
            advice("Twelve positions give the smallest uncertainty for a large unit."),
        ),

        E0yEstimatesDisagree {
            apart_db,
            estimates,
        } => words(
            format!(
                "The estimates of e0y differ by {apart_db:.2} dB: {} √Ω/m. Results use the first.",
                listed(
                    estimates
                        .iter()
                        .map(|(source, e0y)| format!("{source} {}", significant(*e0y, 3)))
                )
            ),
            by(
                Action::Calibrate,
                "Measure e0y with a probe or a reference dipole.",
            ),
        ),
        FieldUniformAlongZ => words(
            "The map has one section, so the field is assumed to be uniform along the cell.",
            by(Action::Calibrate, "Map further sections if units are long."),
        ),
        FieldCalculated => words(
            "There is no field map. The field shown is calculated from the cell's dimensions.",
            by(Action::Calibrate, "Add a measured field map."),
        ),
        FieldMapOfOneHalf => words(
            "The field map covers only one side of the centre line, so a centred unit reaches \
             outside it.",
            by(
                Action::Calibrate,
                "Add a calibration that keeps this map and mirrors it.",
            ),
        ),
        FieldUnknown => words(
            "There is no field map, and no septum width to calculate a field from.",
            map_the_field(),
        ),
        BandUnknown => words(
            "There is no VSWR sweep, so the valid range has not been measured.",
            by(
                Action::Calibrate,
                "Measure the cell's VSWR in steps of 2 % or less.",
            ),
        ),

        RangeNotSwept { ranges_hz, beyond } => words(
            format!(
                "The required range was not scanned from {}{}.",
                spans(ranges_hz),
                if beyond.is_some() {
                    ", which is beyond the cell's valid range"
                } else {
                    ""
                }
            ),
            match beyond {
                Some(valid) => beyond_the_valid_range(*valid, false),
                None => by(
                    Action::AddSweep,
                    format!("Scan {}, and add that sweep.", spans(ranges_hz)),
                ),
            },
        ),
        StepTooWide {
            step_hz,
            allowed_hz,
            ranges_hz,
        } => words(
            format!(
                "From {} the points are up to {} apart, so an emission between them can be missed.",
                spans(ranges_hz),
                engineering(*step_hz, 3, "Hz")
            ),
            scan_again(&format!(
                "in steps of {} or less, or with a swept peak detector",
                hertz(*allowed_hz)
            )),
        ),
        PointsNotJudged {
            cause,
            count,
            span_hz,
            beyond,
        } => {
            let cause = obstacle(*cause);
            let message = format!(
                "{}: {}, {}.",
                cause.message,
                counted(*count, "point"),
                span(*span_hz)
            );
            let next_step =
                beyond.map_or(cause.next_step, |valid| beyond_the_valid_range(valid, true));
            Words { message, next_step }
        }
        MarginTooSmall {
            cause,
            frequency_hz,
            allowance_db,
        } => {
            let (doubt, next_step) = match cause {
                Doubt::WideSteps => (
                    "an emission between two steps can read lower",
                    scan_again("in steps of half the bandwidth or less"),
                ),
                Doubt::NominalGain => ("the amplifier's gain can be off", certify_the_amplifier()),
                Doubt::SignalPath => (
                    "the bench's own signal path would move the level",
                    check_the_path(),
                ),
            };
            words(
                format!(
                    "The reading at {} is too close to the limit to decide, because {doubt} by up \
                     to {allowance_db:.1} dB.",
                    hertz(*frequency_hz)
                ),
                next_step,
            )
        }
        AmbientsLeftOut { count, ranges_hz } => words(
            format!(
                "Declared ambient signals were excluded, since the empty cell shows them too: {} \
                 in {}.",
                counted(*count, "point"),
                spans(ranges_hz)
            ),
            advice("To judge those frequencies too, measure in a shielded cell or room."),
        ),
        AmbientsTooWide { share } => words(
            format!(
                "No ambient signal was excluded, because they cover {:.1} % of the required range. \
                 At most 5 % is allowed.",
                100.0 * share
            ),
            by(
                Action::Amend,
                "Declare only the carriers themselves as ambient.",
            ),
        ),

        FinalsNeeded { count, any_fails } => words(
            format!(
                "Finals are needed for {} that the scan shows {} the limit.",
                counted(*count, "emission"),
                if *any_fails { "near or over" } else { "near" }
            ),
            measure_finals(),
        ),
        FinalsIncomplete { missing } => words(
            format!(
                "These readings cannot replace the scan, because they lack {}. All the readings must \
                 be added together.",
                listed(missing)
            ),
            by(
                Action::AddFinals,
                "Measure each final in every reading of the plan.",
            ),
        ),
        FinalMissedEmission {
            frequency_hz,
            below_scan_db,
        } => words(
            format!(
                "The reading at {} is {below_scan_db:.0} dB under the scan, more than its settings \
                 explain.",
                hertz(*frequency_hz)
            ),
            measure_again(WITH_THE_UNIT_RUNNING),
        ),
        OlderThanScan { scan } => words(
            format!(
                "These readings are older than the present readings of sweep {scan}, so they cannot replace them."
            ),
            measure_again("Check the times that were stated, or measure the finals again."),
        ),
        FinalNotTuned { frequency_hz } => words(
            format!(
                "The final at {} reads only noise at the scan's own frequency. The scan's steps are \
                 wider than the bandwidth, so the emission may lie beside it.",
                hertz(*frequency_hz)
            ),
            measure_again(
                "Tune to the maximum with the peak detector, measure the final there, and enter that frequency.",
            ),
        ),
        FinalBesideEmission {
            frequency_hz,
            emission_hz,
        } => words(
            format!(
                "The final at {} was tuned beside the emission at {}.",
                hertz(*frequency_hz),
                hertz(*emission_hz)
            ),
            measure_again(WITH_THE_UNIT_RUNNING),
        ),
        FinalInNoise { frequency_hz } => words(
            format!(
                "The final at {} reads only noise, and another of its list missed its emission. The \
                 unit may have been off.",
                hertz(*frequency_hz)
            ),
            measure_again(WITH_THE_UNIT_RUNNING),
        ),
        AverageInNoise { frequency_hz } => words(
            format!(
                "The average at {} reads only noise, far under the scan. A unit that is off would \
                 read the same.",
                hertz(*frequency_hz)
            ),
            measure_again(
                "Measure that final again with both the average and the peak detector, and add both.",
            ),
        ),
        ReadingsCopied { frequency_hz } => words(
            format!(
                "The readings at {} are equal, though the scan's differ. One column may have been \
                 copied into the others.",
                hertz(*frequency_hz)
            ),
            measure_again("Enter each reading's own level."),
        ),
        AboveScan {
            frequency_hz,
            above_db,
        } => words(
            format!(
                "{} The higher level counts.",
                above_the_scan(*frequency_hz, *above_db)
            ),
            advice("If the emission comes and goes, scan for longer in maximum hold."),
        ),
        FarAboveScan {
            frequency_hz,
            above_db,
        } => words(
            format!(
                "{} It may be mistyped, or in another unit.",
                above_the_scan(*frequency_hz, *above_db)
            ),
            measure_again("Enter that final again, or confirm that its level is right."),
        ),
        FinalRetaken {
            frequency_hz,
            above_db,
        } => words(
            format!(
                "{} A later final has replaced it.",
                above_the_scan(*frequency_hz, *above_db)
            ),
            advice("If the first level was right, confirm it."),
        ),
    }
}

fn above_the_scan(frequency_hz: f64, above_db: f64) -> String {
    format!(
        "The reading at {} is {above_db:.0} dB above the scan.",
        hertz(frequency_hz)
    )
}

fn obstacle(cause: Obstacle) -> Words {
    match cause {
        Obstacle::MayBeNoise => words(
            "The level is smooth and alike in all readings, so it may be the analyser's own noise",
            by(
                Action::Amend,
                "Add a noise-floor trace of the empty cell. If it is as high, lower the noise with a \
                 preamplifier or less attenuation.",
            ),
        ),
        Obstacle::E0yImplausible => words(
            "The cell's e0y is more than 6 dB from what its dimensions give",
            by(
                Action::Calibrate,
                "Check e0y and the cell's dimensions, and their units.",
            ),
        ),
        Obstacle::UnderThermalNoise => words(
            "The levels at the port are far below thermal noise, so they cannot be real",
            by(
                Action::Amend,
                "Check the levels' unit and the signal path's gain, and look for filler values.",
            ),
        ),
        Obstacle::UnderNoiseFloor => words(
            "The readings are well below their own noise floor",
            by(
                Action::Amend,
                "Check that the readings and the noise floor had the same path and settings.",
            ),
        ),
        Obstacle::LowerBoundOnly => words(
            "These readings give only a lower bound of the field",
            by(
                Action::AddPositions,
                "Add the readings that the plan still lacks, or further positions.",
            ),
        ),
        Obstacle::NoResult => words(
            "There is no result for part of the range",
            by(
                Action::Amend,
                "Check that every table covers the sweep, and that the plan gives this quantity.",
            ),
        ),
        Obstacle::Unqualified => words(
            "Part of the required range is outside the cell's valid range with this unit",
            extend_the_valid_range(BandEdge::CutOff),
        ),
        Obstacle::NearField => words(
            "The limit's distance is in the near field, where the correlation does not hold",
            by(
                Action::Require,
                "Start the requirement at a higher frequency, or use a limit on the moments.",
            ),
        ),
        Obstacle::FloorTooHigh => words(
            "The noise floor is too high to show that the limit is met",
            by(
                Action::Amend,
                "Lower the noise floor with a preamplifier or less attenuation. If a transmitter is \
                 the cause, declare it as an ambient signal.",
            ),
        ),
    }
}

fn effect_of_height(edge_hz: Option<f64>) -> String {
    match edge_hz {
        Some(hz) => format!(
            "A tall unit can lower the cell's first resonance by a factor of {TALL_UNIT_FACTOR}, so \
             frequencies above {} are outside the valid range.",
            engineering(hz, 3, "Hz")
        ),
        None => "That is a deviation from the method. The uncertainty allows for the less uniform field."
            .into(),
    }
}

fn band_edge(edge_hz: f64, cause: BandEdge) -> String {
    let edge = hertz(edge_hz);
    match cause {
        BandEdge::CutOff => format!(
            "In a cell of this width, higher modes start at {}",
            engineering(edge_hz, 3, "Hz")
        ),
        BandEdge::Mismatch => format!("The cell's VSWR reaches 2 above {edge}"),
        BandEdge::LoadedMismatch => {
            format!("With the unit inside, the VSWR reaches 2 above {edge}")
        }
        BandEdge::SweepEnds => format!("The VSWR was measured in fine steps only up to {edge}"),
        BandEdge::Rating => format!("The cell is rated up to {edge}"),
    }
}

fn disagreement(residual: &Residual) -> String {
    let suspects: Vec<String> = residual.suspects.iter().map(slip).collect();
    let explanation = match suspects.is_empty() {
        true => "No single mistake explains it; the unit may have changed between sweeps.".into(),
        false => format!("It would be explained if {}.", suspects.join(", or if ")),
    };
    format!(
        "The readings disagree with each other by {:.0} %. {explanation}",
        100.0 * residual.relative
    )
}

pub fn slip(slip: &Slip) -> String {
    match *slip {
        Slip::Wrong(observation) => format!("{observation} is wrong"),
        Slip::TracesSwapped(a, b) if a.orientation == b.orientation => {
            format!(
                "ports {} and {} are swapped in orientation {}",
                a.port,
                b.port,
                a.orientation + 1
            )
        }
        Slip::TracesSwapped(a, b) => format!("{a} and {b} are swapped"),
        Slip::OrientationsSwapped(a, b) => {
            format!("orientations {} and {} are swapped", a + 1, b + 1)
        }
    }
}

pub fn span([from, to]: [f64; 2]) -> String {
    if from == to {
        hertz(from)
    } else {
        format!("{} to {}", hertz(from), hertz(to))
    }
}

pub fn spans(ranges_hz: &[[f64; 2]]) -> String {
    listed(ranges_hz.iter().copied().map(span))
}

#[cfg(test)]
mod tests;
