//! Shows a code's information set, with the reliability of each position.

use std::path::{Path, PathBuf};

use polar_core::{BuildError, Construction, PolarCode};
use sim_config::Config;
use sim_report::{Curve, Figure, Folder, Mark, Panel, Table};

use crate::{Monitor, Notice, Result, notice::Notices, point::Point, positions::roles};

/// More marks than this would only make the plot large.
const MAX_MARKS: usize = 4096;

const COLUMNS: [&str; 4] = ["position", "role", "rank", "reliability"];

/// Constructs a config's code, and ranks its positions.
#[derive(Clone, Debug)]
#[must_use]
pub struct Construct<'a> {
    config: &'a Config,
    at: Option<f64>,
}

/// What [`Construct`] returns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ConstructReport {
    /// The code and any point, in words.
    pub title: String,
    /// The code. With rate matching it is the mother code.
    pub code: PolarCode,
    /// The construction.
    pub construction: Construction,
    /// Each position's reliability, in the construction's own [measure](Construction::measure).
    pub reliabilities: Vec<f64>,
    /// The positions, most reliable first.
    pub order: Vec<usize>,
    /// Notes and warnings.
    pub notices: Vec<Notice>,
}

impl<'a> Construct<'a> {
    /// Constructs the code, at the first point if it differs between points.
    pub fn new(config: &'a Config) -> Self {
        Self { config, at: None }
    }

    /// Picks a point by its level.
    pub fn at(self, level: impl Into<Option<f64>>) -> Self {
        Self { at: level.into(), ..self }
    }

    /// Constructs.
    ///
    /// # Errors
    /// If the config has no such point.
    pub fn run(&self, monitor: &Monitor<'_>) -> Result<ConstructReport> {
        let config = self.config;
        let mut notices = Notices::new(monitor, self.config.warnings())?;
        let (code, channel, title) = match config.fixed_code() {
            Some(code) if self.at.is_none() => (code.clone(), None, code.to_string()),
            _ => {
                let Point { code, channel, name, .. } = Point::of(config, self.at, monitor)?;
                let title = format!("{code} at {name}");
                (code, Some(channel), title)
            }
        };
        let code = code.polar().clone();
        let construction = config.construction_at(channel.as_ref())?;
        Ok(ConstructReport {
            title,
            reliabilities: construction.reliabilities(code.n()).map_err(BuildError::from)?,
            order: construction.order(code.n()).map_err(BuildError::from)?,
            code,
            construction,
            notices: notices.take(),
        })
    }
}

impl ConstructReport {
    /// The positions that are not frozen, with their role, rank and reliability. Rank 0 is the most
    /// reliable.
    pub fn table(&self) -> Table {
        let mut table = Table::new(COLUMNS);
        self.rows().filter(|[_, role, ..]| role != "frozen").for_each(|row| table.push(row));
        table
    }

    /// Each position's reliability, as a picture.
    pub fn figure(&self) -> Figure {
        let Self { code, construction, reliabilities, .. } = self;
        // The stride is odd, because a power of two would show only the worst of each block.
        let stride = (code.n() / MAX_MARKS) | 1;
        // These recursions span so many decades that even their logarithms need compressing.
        let is_compressed = matches!(
            construction,
            Construction::Bhattacharyya { .. }
                | Construction::GaussianApproximation { .. }
                | Construction::Computed { .. }
        );
        let mark = |position: usize| {
            let reliability = reliabilities[position];
            Mark::new(
                position as f64,
                if is_compressed { reliability.asinh() } else { reliability },
            )
        };
        let curve = |name, frozen| {
            let shown = (0..code.n()).step_by(stride);
            let marks = shown.filter(|&position| code.is_frozen(position) == frozen).map(mark);
            Curve::new(name, marks).scattered()
        };
        let compression = if is_compressed { "asinh of " } else { "" };
        let label = format!("Reliability: {compression}{}", construction.measure());
        let panel = Panel::new("Position", label)
            .curve(curve("frozen", true))
            .curve(curve("information", false));
        let figure = Figure::new(&self.title).panel(panel);
        if stride > 1 { figure.note(format!("One position in {stride} is shown.")) } else { figure }
    }

    /// Writes `construction.csv` with all positions, `construction.pc` with the order as AFF3CT and
    /// a config read it, and `construction.svg`. It returns their paths.
    ///
    /// # Errors
    /// If the folder cannot be written to.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let mut table = Table::new(COLUMNS.into_iter().chain(["format_version"]));
        for row in self.rows() {
            table.push(row.into_iter().chain(["1".to_owned()]));
        }
        let order: Vec<String> = self.order.iter().map(usize::to_string).collect();
        let files = [
            ("construction.csv", table.to_csv()),
            ("construction.pc", format!("{}\nawgn\n*\n{}\n", self.code.n(), order.join(" "))),
            ("construction.svg", self.figure().to_svg()?),
        ];
        Ok(Folder::create(folder)?.write_together(&files)?)
    }

    /// The cells of each position.
    fn rows(&self) -> impl Iterator<Item = [String; 4]> {
        let mut ranks = vec![0; self.code.n()];
        for (rank, &position) in self.order.iter().enumerate() {
            ranks[position] = rank;
        }
        roles(&self.code).into_iter().enumerate().map(move |(position, role)| {
            let reliability = format!("{:.4}", self.reliabilities[position]);
            [position.to_string(), role.to_owned(), ranks[position].to_string(), reliability]
        })
    }
}
