//! `cargo xtask reproduce-figure`: measures, draws, and judges the paper's claims.

mod claim;
mod crossing;
mod panel;
mod spec;

use std::{collections::BTreeMap, path::PathBuf, time::Instant};

use polarlab::{
    console,
    failure::{Failure, Result},
};
use sim_config::RunOptions;
use sim_report::{Figure, Folder, Record, Results, Table};

use self::spec::{Effort, Spec};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("which").required(true))]
pub(crate) struct Args {
    /// The figure, such as nscf-fig5
    #[arg(group = "which")]
    id: Option<String>,
    /// Reproduce every figure
    #[arg(long, group = "which")]
    all: bool,
    /// List the figures
    #[arg(long, group = "which")]
    list: bool,
    /// How long to measure
    #[arg(long, value_enum, default_value = "quick", ignore_case = true)]
    effort: Effort,
    /// The folder for the plots and the numbers
    #[arg(long, value_name = "DIR", default_value = "results/figures")]
    out: PathBuf,
}

/// The results of a figure's experiments, by name.
struct Measured(BTreeMap<String, Results>);

impl Measured {
    fn results(&self, experiment: &str) -> Result<&Results> {
        self.0.get(experiment).ok_or_else(|| {
            Failure::BadInput(format!("the figure has no experiment `{experiment}`"))
        })
    }

    fn curve(&self, experiment: &str, decoder: &str) -> Result<&[Record]> {
        let found =
            self.results(experiment)?.decoders().find(|records| records[0].decoder == decoder);
        found.ok_or_else(|| {
            Failure::BadInput(format!("experiment `{experiment}` has no decoder `{decoder}`"))
        })
    }

    fn to_csv(&self) -> String {
        let mut table = Table::new(["experiment"].iter().chain(Record::COLUMNS));
        for (name, results) in &self.0 {
            for record in &results.records {
                table.push([name.clone()].into_iter().chain(record.cells()));
            }
        }
        table.to_csv()
    }
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let specs = match &self.id {
            Some(id) => vec![Spec::load(id)?],
            None => Spec::ids()?.iter().map(|id| Spec::load(id)).collect::<Result<_>>()?,
        };
        if self.list {
            let mut table = Table::new(["id", "figure"]);
            specs.iter().for_each(|spec| table.push([&spec.id, &spec.title]));
            return console::print(table);
        }
        let folder = Folder::create(&self.out)?;
        specs.iter().try_for_each(|spec| reproduce(spec, self.effort, &folder))
    }
}

fn measure(spec: &Spec, effort: Effort) -> Result<Measured> {
    let mut measured = BTreeMap::new();
    for (name, config) in spec.experiments(effort)? {
        let results =
            console::simulate(&format!("{} {name}", spec.id), &config, &RunOptions::default())?;
        measured.insert(name, results);
    }
    Ok(Measured(measured))
}

fn draw(spec: &Spec, measured: &Measured) -> Result<Figure> {
    let figure = Figure::new(&spec.title).note(format!("After {}. {}", spec.source, spec.note));
    spec.panels.iter().try_fold(figure, |figure, panel| Ok(figure.panel(panel.draw(measured)?)))
}

fn reproduce(spec: &Spec, effort: Effort, folder: &Folder) -> Result<()> {
    let (start, id) = (Instant::now(), &spec.id);
    let measured = measure(spec, effort)?;
    let mut paths = vec![folder.write(&format!("{id}.csv"), measured.to_csv())?];
    let figure = draw(spec, &measured)?;
    paths.push(folder.write(&format!("{id}.svg"), figure.to_svg()?)?);
    paths.push(folder.write(&format!("{id}.png"), figure.to_png()?)?);

    let mut all = Table::new(["claim", "case", "paper", "ours", "verdict"]);
    let mut text = format!("{id}: {}\n", spec.title);
    for claim in &spec.claims {
        let mut table = Table::new(["case", "paper", "ours (95% interval)", "verdict"]);
        for finding in claim.judge(&measured)? {
            let cells = [finding.case, finding.paper, finding.ours, finding.verdict.to_string()];
            all.push([claim.text.clone()].iter().chain(&cells));
            table.push(cells);
        }
        text += &format!("\n{}\n{table}", claim.text);
    }
    paths.push(folder.write(&format!("{id}-claims.csv"), all.to_csv())?);
    console::print(text + "\n")?;
    console::wrote(&paths);
    console::note(format_args!("{id} took {:.0} s", start.elapsed().as_secs_f64()));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_figure_measures_draws_and_is_judged() {
        let ids = Spec::ids().unwrap();
        assert!(ids.contains(&"nscf-fig5".to_owned()));
        for id in ids {
            let spec = Spec::load(&id).unwrap();
            spec.experiments(Effort::Quick).unwrap();
            spec.experiments(Effort::Full).unwrap();
            let measured = measure(&spec, Effort::Smoke).unwrap();
            assert!(draw(&spec, &measured).unwrap().to_png().unwrap().starts_with(b"\x89PNG"));
            assert!(spec.claims.iter().all(|claim| !claim.judge(&measured).unwrap().is_empty()));
        }
    }
}
