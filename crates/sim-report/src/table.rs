//! Rows of text, written for a terminal, for Markdown or as CSV.

use std::fmt;

/// A table of text with a header. `Display` aligns it for a terminal.
#[derive(Clone, Debug)]
pub struct Table(Vec<Vec<String>>);

impl Table {
    /// A table with these column names.
    pub fn new(header: impl IntoIterator<Item = impl ToString>) -> Self {
        Self(vec![header.into_iter().map(|cell| cell.to_string()).collect()])
    }

    /// Adds a row, which is cut or padded to the header's length.
    pub fn push(&mut self, row: impl IntoIterator<Item = impl ToString>) {
        let mut row: Vec<String> = row.into_iter().map(|cell| cell.to_string()).collect();
        row.resize(self.0[0].len(), String::new());
        self.0.push(row);
    }

    /// The table as CSV. Text that a spreadsheet would run as a formula gets a `'` in front.
    pub fn to_csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in &self.0 {
            let cells = row.iter().map(|cell| {
                let formula =
                    cell.trim_start().starts_with(['=', '+', '-', '@']) && !is_number(cell);
                if formula { format!("'{cell}") } else { cell.clone() }
            });
            writer.write_record(cells).expect("rows are equally long, and go to memory");
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }

    /// The table as Markdown.
    pub fn to_markdown(&self) -> String {
        let line = |row: &Vec<String>| {
            let cells: Vec<_> =
                row.iter().map(|cell| printable(cell).replace('|', "\\|")).collect();
            format!("| {} |\n", cells.join(" | "))
        };
        let rule = vec!["---".to_owned(); self.0[0].len()];
        [&self.0[0], &rule].into_iter().chain(&self.0[1..]).map(line).collect()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let column = |i: usize| {
            let width = self.0.iter().map(|row| row[i].chars().count()).max().unwrap_or(0);
            (width.min(1000), self.0[1..].iter().all(|row| row[i].is_empty() || is_number(&row[i])))
        };
        let columns: Vec<_> = (0..self.0[0].len()).map(column).collect();
        for row in &self.0 {
            let cells =
                row.iter().zip(&columns).map(|(cell, &(width, numeric))| match printable(cell) {
                    cell if numeric => format!("{cell:>width$}  "),
                    cell => format!("{cell:width$}  "),
                });
            writeln!(f, "{}", cells.collect::<String>().trim_end())?;
        }
        Ok(())
    }
}

fn is_number(cell: &str) -> bool {
    cell.parse::<f64>().is_ok_and(f64::is_finite)
}

/// Replaces what would steer a terminal, or is forbidden in XML.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), " ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_in_csv() {
        let mut table = Table::new(["name", "x"]);
        table.push(["=1+1", "-2.5"]);
        table.push(["a,\"b\"", "@c"]);
        assert_eq!(table.to_csv(), "name,x\n'=1+1,-2.5\n\"a,\"\"b\"\"\",'@c\n");
    }

    #[test]
    fn numbers_align_right() {
        let mut table = Table::new(["name", "count"]);
        table.push(["a\u{1b}b", "7"]);
        assert_eq!(table.to_string(), "name  count\na b       7\n");
    }
}
