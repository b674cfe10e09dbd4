//! Reads a `results.csv` or a figure's CSV, also after a spreadsheet has saved it.

use sim_report::Results;

use super::row::{self, Columns, Row};

const COLUMNS: Columns = Columns {
    levels: ["ebn0_db", "esn0_db", "snr_db", "probability"],
    frames: "frames",
    frame_errors: "frame_errors",
    ber: "ber",
    attempts: "mean_attempts",
};

pub(super) fn read(text: &str) -> Result<Results, String> {
    let is_header = |line: &&str| line.to_ascii_lowercase().contains(COLUMNS.frame_errors);
    let (skipped, first) = (0..).zip(text.lines()).find(|(_, line)| is_header(line)).ok_or(
        "this is neither polarlab's results, with a column frame_errors, nor an AFF3CT trace, with its line of FRA, FE and FER",
    )?;
    let delimiter = *b",;\t|"
        .iter()
        .max_by_key(|&&mark| first.matches(char::from(mark)).count())
        .unwrap_or(&b',');
    let body = text.splitn(skipped as usize + 1, '\n').last().unwrap_or_default();
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
    let lines: Vec<_> = reader
        .from_reader(body.as_bytes())
        .records()
        .collect::<Result<_, _>>()
        .map_err(|error| error.to_string())?;

    let header: Vec<&str> = lines.iter().take(1).flatten().collect();
    for column in ["decoder", COLUMNS.frames, COLUMNS.frame_errors] {
        if !header.iter().any(|name| name.eq_ignore_ascii_case(column)) {
            return Err(format!(
                "line {} has no column {column}; keep the columns of results.csv",
                skipped + 1
            ));
        }
    }
    let mut records = Vec::new();
    for line in lines.iter().skip(1) {
        let cells: Vec<&str> = line.iter().collect();
        // Files that were joined repeat their header.
        if cells == header || cells.iter().all(|cell| cell.is_empty()) {
            continue;
        }
        let line = skipped + line.position().map_or(0, csv::Position::line);
        let row = Row { line, header: &header, cells: &cells };
        if let Some(version) = row
            .text("format_version")
            .filter(|cell| cell.parse().is_ok_and(|found: f64| found > 1.0))
        {
            return Err(format!(
                "line {line} has format version {version}, and this program reads up to 1; upgrade it"
            ));
        }
        records.push(row.record(name(&row), &COLUMNS)?);
    }
    row::results(records)
}

fn name(row: &Row<'_>) -> String {
    let decoder = row.text("decoder").unwrap_or_default();
    // The quote only keeps a spreadsheet from running the name as a formula.
    let decoder = decoder
        .strip_prefix('\'')
        .filter(|rest| rest.starts_with(['=', '+', '-', '@']))
        .unwrap_or(decoder);
    let seed = row.text("seed").filter(|&seed| seed != "1").map(|seed| format!("seed {seed}"));
    let parts = [row.text("experiment"), Some(decoder), seed.as_deref()];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
