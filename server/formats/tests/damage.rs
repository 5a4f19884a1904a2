//! Seeded damage to every sample in every form. `SEPTUM_FUZZ_ROUNDS` makes it run longer.

use std::{
    io::{Cursor, Read, Write},
    sync::mpsc,
    time::Duration,
};

use fastrand::Rng;

use super::{forms::saved_forms, samples::SAMPLES};
use crate::{
    formats::{
        Stated,
        field_map::{self, MapOptions},
        read,
        tables::TableKind,
    },
    physics::units::FrequencyUnit,
};

/// Separated by `|`.
const PIECES: &str = "\n|,|;|\t| |\"|-|0|1e308|99999999999999999999|µ|[|]|(|#|!|=|:|MHz|dB|\
                      Values;0;\n|[Trace]\n|NaN|.|<|>|/|ZZZZZZZ1|#REF!";

/// Kinds of file that hold no trace in dBµV, or more than one range.
const OTHER_SEEDS: [&str; 9] = [
    "[Version] 2.0\n# Hz S RI R 75\n[Number of Ports] 2\n[Matrix Format] Lower\n\
     [Reference] 50 25\n[Network Data]\n1 1 0 1 0 1 0\n",
    "# Hz S MA\n1 .5 0 1 0 1 0 .5 0\n2 .5 0 1 0 1 0 .5 0\n",
    "dBuV\nz = 0 m, f = 3 MHz\nx \\ y (m),0.1,0.3\n0,35,41\n",
    "x (m),y (m),f (Hz),U (V)\n0,1,2,3\n",
    "Type;ESR;\ny-Unit;dBm;\nScan 1:\nStart;1;Hz\nStop;3;Hz\nRBW;9;Hz\nScan 2:\nStart;3;Hz\n\
     Stop;9;Hz\nRBW;1;Hz\nTRACE 1:\nValues;2;\n1;2\n4;5\nTRACE 1 FINAL:\nValues;1;\n1;4;5\n",
    "Type;RS_TransducerFactor;\nXAxisScaling;LOG\nYAxisUnit;LEVEL_DB\n1;2\n300;4\n",
    "Limit\nAmplitude Unit,dBm\nFrequency Interpolation,Linear\nDATA\n1,2\n300,4\n",
    "[HEADER]\nAmplitude Unit=dBm\n[DATA]\n1 2 3 2\n",
    "A\nDetector,f (Hz),RBW (Hz),U (V)\nQP,1,9,3\nAV,2,1,3\nB\nf (Hz),U (V)\n1,2\n",
];

/// How many uses the file can be put to. Errors are fine; a panic is not.
fn read_every_way(bytes: &[u8]) -> usize {
    let options = MapOptions {
        x_in_rows: Some(true),
        ..MapOptions::default()
    };
    let mut uses = usize::from(field_map::read(bytes, options).is_ok());
    let Ok(document) = read(bytes) else {
        return uses;
    };
    let stated = Stated {
        unit: None,
        frequency_unit: Some(FrequencyUnit::Hz),
    };
    for &kind in TableKind::ALL {
        uses += usize::from(document.table(kind, None, stated).is_ok());
    }
    for number in [None, Some(1)] {
        uses += usize::from(document.port_traces(number, stated).is_ok());
    }
    let Ok(found) = document.inspect(Stated::default()) else {
        return uses;
    };
    for trace in &found.traces {
        let mut numbers = trace.values.iter().chain(&trace.frequency_hz);
        assert!(numbers.all(|number| number.is_finite()));
        assert_eq!(trace.values.len(), trace.frequency_hz.len());
    }
    uses + found.traces.len()
}

/// Replaces a few stretches with a troublesome piece, or with part of another file.
fn damage(bytes: &mut Vec<u8>, seeds: &[Vec<u8>], rng: &mut Rng) {
    let pieces: Vec<&str> = PIECES.split('|').collect();
    for _ in 0..rng.usize(1..5) {
        let start = rng.usize(..=bytes.len());
        let longest = [2, 2, 8, 8, 60, 60, usize::MAX / 2][rng.usize(..7)];
        let end = (start + rng.usize(..longest)).min(bytes.len());
        let piece = if rng.bool() {
            pieces[rng.usize(..pieces.len())].as_bytes()
        } else {
            let donor = &seeds[rng.usize(..seeds.len())];
            let from = rng.usize(..donor.len());
            &donor[from..(from + rng.usize(..20)).min(donor.len())]
        };
        bytes.splice(start..end, piece.iter().copied());
    }
}

/// Damage to the zip itself stops at its checksums, so the XML inside is changed and packed again.
fn damaged_workbook(workbook: &[u8], seeds: &[Vec<u8>], rng: &mut Rng) -> Option<Vec<u8>> {
    let mut old = zip::ZipArchive::new(Cursor::new(workbook)).ok()?;
    let mut new = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for at in 0..old.len() {
        let mut file = old.by_index(at).ok()?;
        let mut part = Vec::new();
        file.read_to_end(&mut part).ok()?;
        if rng.u8(..4) == 0 {
            damage(&mut part, seeds, rng);
        }
        let name = String::from_utf8_lossy(file.name_raw());
        new.start_file(name, stored).ok()?;
        new.write_all(&part).ok()?;
    }
    Some(new.finish().ok()?.into_inner())
}

/// The deadline only tells an endless loop from a slow machine.
fn is_readable(bytes: Vec<u8>) -> bool {
    let shown = String::from_utf8_lossy(&bytes).into_owned();
    let (done, outcome) = mpsc::channel();
    std::thread::spawn(move || done.send(read_every_way(&bytes)));
    match outcome.recv_timeout(Duration::from_secs(60)) {
        Ok(uses) => uses > 0,
        Err(error) => panic!("{error} on {shown:?}"),
    }
}

#[test]
fn damaged_files_never_panic_or_hang() {
    let rounds = std::env::var("SEPTUM_FUZZ_ROUNDS").map_or(4000, |rounds| rounds.parse().unwrap());
    let texts = SAMPLES.iter().map(|sample| sample.text).chain(OTHER_SEEDS);
    let seeds: Vec<Vec<u8>> = texts.flat_map(saved_forms).map(|form| form.bytes).collect();
    let mut rng = Rng::with_seed(5);
    let mut readable = 0;
    for _ in 0..rounds {
        let mut bytes = seeds[rng.usize(..seeds.len())].clone();
        match damaged_workbook(&bytes, &seeds, &mut rng) {
            Some(workbook) if rng.u8(..8) > 0 => bytes = workbook,
            _ => damage(&mut bytes, &seeds, &mut rng),
        }
        readable += usize::from(is_readable(bytes));
    }
    assert!(
        readable > rounds / 20,
        "the damage must leave some files readable, or the deeper code is never reached"
    );
}

#[test]
fn a_workbook_whose_sheets_all_name_one_part_is_refused() {
    use std::io::Write;

    let link = |kind: &str, target: &str| {
        let kind =
            format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(
            r#"<Relationships><Relationship Id="r" Type="{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let sheets =
        (1..=200).map(|number| format!(r#"<sheet name="S{number}" sheetId="{number}" r:id="r"/>"#));
    let parts = [
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml")),
        (
            "xl/_rels/workbook.xml.rels",
            link("worksheet", "worksheets/one.xml"),
        ),
        (
            "xl/workbook.xml",
            format!(
                "<workbook><sheets>{}</sheets></workbook>",
                String::from_iter(sheets)
            ),
        ),
        (
            "xl/worksheets/one.xml",
            format!(
                "<worksheet><sheetData>{}</sheetData></worksheet>",
                "<row/>".repeat(20_000)
            ),
        ),
    ];
    let mut book = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, xml) in parts {
        book.start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        book.write_all(xml.as_bytes()).unwrap();
    }
    let bytes = book.finish().unwrap().into_inner();
    super::assert_refused(super::inspect(bytes), "its sheets repeat one another");
}
