//! One point of a curve, from the named cells of a table in text.

use sim_harness::Tally;
use sim_report::{Axis, Record, Results};

/// What a table calls its columns. One that it lacks has an empty name.
pub(super) struct Columns {
    /// In the order of [`AXES`](super::AXES).
    pub(super) levels: [&'static str; 4],
    pub(super) frames: &'static str,
    pub(super) frame_errors: &'static str,
    pub(super) ber: &'static str,
    pub(super) attempts: &'static str,
}

pub(super) struct Row<'a> {
    pub(super) line: u64,
    pub(super) header: &'a [&'a str],
    pub(super) cells: &'a [&'a str],
}

impl Row<'_> {
    pub(super) fn text(&self, column: &str) -> Option<&str> {
        let index = self.header.iter().position(|name| name.eq_ignore_ascii_case(column))?;
        self.cells.get(index).copied().filter(|cell| !column.is_empty() && !cell.is_empty())
    }

    fn number(&self, column: &str) -> Result<Option<f64>, String> {
        let read = |cell: &str| {
            let number = cell.replace(',', ".").parse().ok().filter(|x: &f64| x.is_finite());
            number.ok_or_else(|| self.refuse(column, "is no number; write it like 2.5 or 1e-3"))
        };
        self.text(column).map(read).transpose()
    }

    /// AFF3CT writes a large count like `1.56e+08`. A point or a comma in any other may mark thousands.
    fn count(&self, column: &str) -> Result<u64, String> {
        let cell = self.text(column).unwrap_or_default();
        let plain = cell.strip_suffix(".0").unwrap_or(cell).parse().ok();
        let rounded =
            self.number(column).ok().flatten().filter(|&x| x >= 1.0 && cell.contains(['e', 'E']));
        (plain.or(rounded.map(|count| count.round() as u64)))
            .ok_or_else(|| self.refuse(column, "is no count; write it in digits alone"))
    }

    fn refuse(&self, column: &str, rule: &str) -> String {
        let cell: String = self.text(column).unwrap_or_default().chars().take(40).collect();
        format!("line {}: {column} = {cell:?} {rule}", self.line)
    }

    /// The error rate and its interval come from the counts, which a spreadsheet does not round.
    pub(super) fn record(&self, decoder: String, columns: &Columns) -> Result<Record, String> {
        if self.cells.len() != self.header.len() {
            let (line, cells, wanted) = (self.line, self.cells.len(), self.header.len());
            return Err(format!(
                "line {line} has {cells} cells, and the header has {wanted}; mend or delete it"
            ));
        }
        let (mut tally, mut record) = (Tally::default(), Record::default());
        (tally.frames, tally.frame_errors) =
            (self.count(columns.frames)?, self.count(columns.frame_errors)?);
        if tally.frame_errors > tally.frames {
            return Err(self
                .refuse(columns.frame_errors, "is more than the frames; mend or delete the line"));
        }
        (record.decoder, record.frames, record.frame_errors) =
            (decoder, tally.frames, tally.frame_errors);
        (record.fer, (record.fer_low, record.fer_high)) = (tally.fer(), tally.fer_interval());
        let levels =
            [&mut record.ebn0_db, &mut record.esn0_db, &mut record.snr_db, &mut record.probability];
        for (level, column) in levels.into_iter().zip(columns.levels) {
            *level = self.number(column)?;
        }
        record.ber = self.number(columns.ber)?.unwrap_or(f64::NAN);
        if record.ber <= 0.0
            && record.frame_errors > 0
            && self.text("bit_errors").is_some_and(|count| count != "0")
        {
            return Err(
                self.refuse(columns.ber, "has been rounded away; plot the file as it was written")
            );
        }
        record.mean_attempts = self.number(columns.attempts)?.unwrap_or(f64::NAN);
        Ok(record)
    }
}

/// Gathers each decoder's rows, and picks the first axis that all of them have.
pub(super) fn results(mut records: Vec<Record>) -> Result<Results, String> {
    records.retain(|record| record.frames > 0);
    let mut order = std::collections::HashMap::new();
    for (index, record) in records.iter().enumerate() {
        order.entry(record.decoder.clone()).or_insert(index);
    }
    records.sort_by_key(|record| order[&record.decoder]);
    let has = |&axis: &Axis| records.iter().all(|record| !record.position(axis).is_nan());
    let mut results = Results::new(&[]);
    results.axis = (super::AXES.into_iter().find(has))
        .ok_or("its points are stated neither by a signal-to-noise ratio nor by a probability")?;
    results.records = records;
    Ok(results)
}
