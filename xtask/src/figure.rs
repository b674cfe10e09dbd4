//! `cargo xtask reproduce-figure`: measures, draws, and judges the paper's claims.

mod analysis;
mod claim;
mod crossing;
mod estimate;
mod manual;
mod measured;
mod models;
mod panel;
mod run;
mod spec;

use std::{path::PathBuf, time::Instant};

use polarlab::{console, failure::Result};
use sim_report::{Figure, Folder, Table};

use self::{
    measured::Measured,
    models::Models,
    spec::{Effort, Spec},
};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("which").required(true))]
pub(crate) struct Args {
    /// The figures, such as nscf-fig5
    #[arg(group = "which")]
    id: Vec<String>,
    /// Reproduce every figure
    #[arg(long, group = "which")]
    all: bool,
    /// List the figures
    #[arg(long, group = "which")]
    list: bool,
    /// How long to measure
    #[arg(long, value_enum, default_value = "quick", ignore_case = true)]
    effort: Effort,
    /// Train the shipped networks again from their configs, and simulate those
    #[arg(long)]
    retrain: bool,
    /// The folder for the plots and the numbers
    #[arg(long, value_name = "DIR", default_value = "results/figures")]
    out: PathBuf,
    /// Rewrite the figure's section of docs/reproduction.md with this run's findings
    #[arg(long)]
    update_docs: bool,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let ids = if self.id.is_empty() { Spec::ids()? } else { self.id.clone() };
        let specs: Vec<Spec> = ids.iter().map(|id| Spec::load(id)).collect::<Result<_>>()?;
        if self.list {
            let mut table = Table::new(["id", "figure"]);
            specs.iter().for_each(|spec| table.push([&spec.id, &spec.title]));
            return console::print(table);
        }
        let folder = Folder::create(&self.out)?;
        let mut models = Models::new(&folder, self.effort, self.retrain);
        if specs
            .iter()
            .flat_map(|spec| spec.experiments(self.effort))
            .any(|(_, keys)| models.trains_network(&keys))
        {
            crate::networks::require()?;
        }
        specs.iter().try_for_each(|spec| self.reproduce(spec, &folder, &mut models))
    }

    fn reproduce(&self, spec: &Spec, folder: &Folder, models: &mut Models<'_>) -> Result<()> {
        let (start, id) = (Instant::now(), &spec.id);
        let measured = Measured::run(spec, self.effort, models)?;
        let tables = measured.tables().into_iter();
        let mut paths = tables
            .map(|(suffix, table)| folder.write(&format!("{id}{suffix}.csv"), table.to_csv()))
            .collect::<std::result::Result<Vec<_>, _>>()?;
        let figure = draw(spec, &measured)?;
        paths.push(folder.write(&format!("{id}.svg"), figure.to_svg()?)?);
        paths.push(folder.write(&format!("{id}.png"), figure.to_png()?)?);

        let mut all = Table::new(["claim", "case", "paper", "ours", "verdict"]);
        let (mut text, mut tables) = (format!("{id}: {}\n", spec.title), Vec::new());
        for claim in &spec.claims {
            let mut table = Table::new(["Case", "Paper", "Ours, with its 95% interval", "Verdict"]);
            for finding in claim.judge(&measured)? {
                let cells =
                    [finding.case, finding.paper, finding.ours, finding.verdict.to_string()];
                all.push([claim.text.clone()].iter().chain(&cells));
                table.push(cells);
            }
            text += &format!("\n{}\n{table}", claim.text);
            tables.push(table);
        }
        paths.push(folder.write(&format!("{id}-claims.csv"), all.to_csv())?);
        if self.update_docs {
            paths.push(manual::update(spec, self.effort, &tables)?);
        }
        console::print(text + "\ndocs/reproduction.md explains the differences.\n\n")?;
        console::wrote(&paths);
        console::note(format_args!("{id} took {:.0} s", start.elapsed().as_secs_f64()));
        Ok(())
    }
}

fn draw(spec: &Spec, measured: &Measured) -> Result<Figure> {
    let reduced = spec.reduced.as_ref().filter(|_| measured.effort != Effort::Full);
    let reduced = reduced.map_or(String::new(), |how| format!(" Reduced size: {how}"));
    let note =
        format!("After {}. {}{reduced}{}", spec.source, spec.note, measured.key_to_options());
    let figure = Figure::new(&spec.title).note(note);
    spec.panels.iter().try_fold(figure, |figure, panel| Ok(figure.panel(panel.draw(measured)?)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_figure_measures_draws_and_is_judged() {
        let ids = Spec::ids().unwrap();
        assert!(ids.contains(&"nscf-fig5".to_owned()));
        let place = tempfile::tempdir().unwrap();
        let folder = Folder::create(place.path()).unwrap();
        let mut models = Models::new(&folder, Effort::Smoke, false);
        for id in ids {
            let spec = Spec::load(&id).unwrap();
            for (name, keys) in [Effort::Quick, Effort::Full]
                .into_iter()
                .flat_map(|effort| spec.experiments(effort))
            {
                run::check(&format!("{id} {name}"), keys).unwrap();
            }
            let measured = Measured::run(&spec, Effort::Smoke, &mut models).unwrap();
            let figure = draw(&spec, &measured).unwrap();
            assert!(figure.to_svg().unwrap().contains("</svg>"));
            // Rendering is slow without optimization, and the same for every figure.
            assert!(id != "dlsc-matrix" || figure.to_png().unwrap().starts_with(b"\x89PNG"));
            assert!(spec.claims.iter().all(|claim| !claim.judge(&measured).unwrap().is_empty()));
        }
    }
}
