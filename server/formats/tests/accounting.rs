//! Every number in an accepted table is in a trace, or a note names its line or its column.

use fastrand::Rng;

use crate::formats::{Inspection, Stated, read};

/// The headings of the columns that may stand beside the frequencies and the levels.
const OTHER_COLUMNS: [&str; 12] = [
    "Ambient (dBuV)",
    "QP (dBuV)",
    "Average (dBuV)",
    "Limit (dBuV)",
    "Margin (dB)",
    "Factor (dB)",
    "Phase (deg)",
    "Height (cm)",
    "Reading",
    "Current (mA)",
    "Tuned (MHz)",
    "Azimuth",
];
const MARKS: [&str; 6] = ["!", "#", "% ", "* ", "# see ", "Above "];
const GAPS: [&str; 3] = ["---", "", "n/a"];

struct RandomTable {
    headings: Vec<&'static str>,
    rows: Vec<Vec<String>>,
}

impl RandomTable {
    /// No two of its numbers are equal, so that each can be looked for by itself.
    fn new(rng: &mut Rng) -> Self {
        let mut headings = rng.choose_multiple(OTHER_COLUMNS, OTHER_COLUMNS.len());
        rng.shuffle(&mut headings);
        headings.truncate(rng.usize(..4));
        headings.extend(["Frequency (MHz)", "Level (dBuV)"]);
        rng.shuffle(&mut headings);
        let number = |row: usize, column: usize| format!("{}.{}5", 30 + 10 * row + column, column);
        let mut rows: Vec<Vec<String>> = (0..rng.usize(2..7))
            .map(|row| {
                (0..headings.len())
                    .map(|column| number(row, column))
                    .collect()
            })
            .collect();
        for _ in 0..rng.usize(..3) {
            let row = rng.usize(..rows.len());
            let column = rng.usize(..headings.len());
            match rng.u8(..3) {
                0 => rows[row][0].insert_str(0, MARKS[rng.usize(..MARKS.len())]),
                1 => rows[row][column] = GAPS[rng.usize(..GAPS.len())].into(),
                _ => rows.swap(0, row),
            }
        }
        Self { headings, rows }
    }

    fn text(&self, delimiter: &str) -> String {
        let rows = self.rows.iter().map(|row| row.join(delimiter) + "\n");
        self.headings.join(delimiter) + "\n" + &rows.collect::<String>()
    }
}

fn is_in_a_trace(number: f64, found: &Inspection) -> bool {
    found.traces.iter().any(|trace| {
        let mut frequencies = trace.frequency_hz.iter();
        trace.values.contains(&number) || frequencies.any(|hz| (hz / 1e6 - number).abs() < 1e-6)
    })
}

fn is_named(line: usize, heading: &str, found: &Inspection) -> bool {
    found.warnings.iter().any(|note| {
        let mut words = note.split([' ', ',', '.']);
        let names_line = words.any(|word| word == line.to_string());
        let leaves_out =
            (note.starts_with("Line") && names_line) || note.contains(&format!("`{heading}`"));
        (note.contains("left out") && leaves_out)
            || (note.contains("has no value in line") && names_line)
    })
}

#[test]
fn every_number_of_an_accepted_table_is_in_a_trace_or_named() {
    let mut rng = Rng::with_seed(23);
    let mut accepted = 0;
    for _ in 0..3000 {
        let table = RandomTable::new(&mut rng);
        let text = table.text([",", ";", "\t"][rng.usize(..3)]);
        let Ok(found) = read(text.as_bytes()).and_then(|file| file.inspect(Stated::default()))
        else {
            continue;
        };
        accepted += 1;
        for (line, row) in (2..).zip(&table.rows) {
            for (heading, cell) in table.headings.iter().zip(row) {
                let digits = cell.trim_start_matches(|c: char| !c.is_ascii_digit());
                let Ok(number) = digits.parse() else { continue };
                assert!(
                    is_in_a_trace(number, &found) || is_named(line, heading, &found),
                    "{number} is lost from\n{text}{:?}",
                    found.warnings
                );
            }
        }
    }
    assert!(accepted > 1000, "only {accepted} tables were accepted");
}
