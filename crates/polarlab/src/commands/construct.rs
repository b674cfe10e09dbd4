//! `polarlab construct`.

use std::path::PathBuf;

use polar_core::{BuildError, Construction, PolarCode};
use polarlab::{console, failure::Result};
use sim_config::Config;
use sim_report::{Curve, Figure, Mark, Panel, Table};

use super::Point;

/// More marks than this would only make the plot large.
const MOST_MARKS: usize = 4096;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The TOML file; only its `[code]` is needed
    config: PathBuf,
    /// The folder for construction.csv, .pc and .svg [default: results/ and the config's name]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Which of the config's points, for a code that is constructed at each [default: the first]
    #[arg(long, value_name = "LEVEL", allow_negative_numbers = true)]
    at: Option<f64>,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let config = Config::load(&self.config)?;
        let (code, construction, title) = match config.fixed_code() {
            Some(code) if self.at.is_none() => {
                (code.clone(), config.construction_at(None)?, code.to_string())
            }
            _ => {
                let Point { code, channel, name, .. } = Point::of(&config, self.at)?;
                let title = format!("{code} at {name}");
                (code, config.construction_at(Some(&channel))?, title)
            }
        };
        let (code, folder) = (code.polar(), super::output_folder(self.out, &self.config)?);
        let reliabilities = construction.reliabilities(code.n()).map_err(BuildError::from)?;
        let order = construction.order(code.n()).map_err(BuildError::from)?;

        let (all, carrying) = tables(code, &reliabilities, &order);
        let positions: Vec<String> = order.iter().map(usize::to_string).collect();
        let paths = [
            folder.write("construction.csv", all.to_csv())?,
            folder.write(
                "construction.pc",
                format!("{}\nawgn\n*\n{}\n", code.n(), positions.join(" ")),
            )?,
            folder.write(
                "construction.svg",
                figure(&title, code, &reliabilities, &construction).to_svg()?,
            )?,
        ];
        console::note(format_args!(
            "{title}. Rank 0 is the most reliable; the reliability is {}.",
            construction.measure()
        ));
        console::print(carrying)?;
        console::wrote(&paths);
        Ok(())
    }
}

/// All positions, and the information positions alone.
fn tables(code: &PolarCode, reliabilities: &[f64], order: &[usize]) -> (Table, Table) {
    let mut ranks = vec![0; code.n()];
    order.iter().enumerate().for_each(|(rank, &position)| ranks[position] = rank);
    let columns = ["position", "role", "rank", "reliability", "format_version"];
    let (mut all, mut carrying) = (Table::new(columns), Table::new(&columns[..4]));
    for (position, (reliability, role)) in reliabilities.iter().zip(super::roles(code)).enumerate()
    {
        let row = [
            position.to_string(),
            role.to_owned(),
            ranks[position].to_string(),
            format!("{reliability:.4}"),
            "1".to_owned(),
        ];
        if role != "frozen" {
            carrying.push(&row);
        }
        all.push(row);
    }
    (all, carrying)
}

fn figure(
    title: &str,
    code: &PolarCode,
    reliabilities: &[f64],
    construction: &Construction,
) -> Figure {
    // An odd stride, because one that is a power of two would show only the worst of each block.
    let stride = (code.n() / MOST_MARKS) | 1;
    // The recursions span so many decades that even their logarithms need compressing.
    let (height, label): (fn(f64) -> f64, _) = match construction {
        Construction::Bhattacharyya { .. } | Construction::GaussianApproximation { .. } => {
            (f64::asinh, "asinh of ")
        }
        _ => (std::convert::identity, ""),
    };
    let curve = |name, frozen| {
        let positions =
            (0..code.n()).step_by(stride).filter(|&position| code.is_frozen(position) == frozen);
        Curve::new(
            name,
            positions.map(|position| Mark::new(position as f64, height(reliabilities[position]))),
        )
        .scattered()
    };
    let panel = Panel::new("Position", format!("Reliability: {label}{}", construction.measure()));
    let figure = Figure::new(title)
        .panel(panel.curve(curve("frozen", true)).curve(curve("information", false)));
    if stride > 1 { figure.note(format!("One position in {stride} is shown.")) } else { figure }
}
