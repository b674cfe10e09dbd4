//! The runs of a figure's experiments.

use std::collections::BTreeMap;

use neural_params::{Model, Trained};
use polar_core::Encoder;
use polarlab::{
    failure::{Failure, Result},
    interrupt,
};
use sim_config::Config;
use sim_report::{Estimate, Record, Results, Table};
use sim_run::history;
use toml::Value;

use super::{
    analysis,
    models::Models,
    run::{OPERATIONS, Run, parse},
    spec::{Effort, Spec},
};

/// The letters in a legend for where a network departs from its paper.
const OPTIONS: [(char, &str); 12] = [
    ('M', "Muon"),
    ('S', "SGD"),
    ('E', "cross-entropy"),
    ('I', "information steps"),
    ('C', "cancelled"),
    ('P', "pairs"),
    ('F', "folds"),
    ('V', "checks"),
    ('L', "posteriors"),
    ('T', "teacher"),
    ('D', "screening"),
    ('W', "warm start"),
];

/// The suffixes of the CSV files for simulations, trainings and series.
pub(super) const SUFFIXES: [&str; 3] = ["", "-training", "-series"];

pub(super) struct Measured {
    pub(super) effort: Effort,
    /// Each experiment's runs, one for each seed from 1 up.
    runs: BTreeMap<String, Vec<Run>>,
    /// The letters of the options, by experiment and decoder. A training has no decoder.
    letters: BTreeMap<(String, String), String>,
}

fn missing(what: impl std::fmt::Display) -> Failure {
    Failure::BadInput(format!("the figure has no {what}"))
}

fn letters(model: &Model) -> String {
    let used = |name: &str| {
        model.training["options"].as_array().is_some_and(|options| options.contains(&name.into()))
    };
    OPTIONS.iter().filter(|option| used(option.1)).map(|option| option.0).collect()
}

impl Measured {
    pub(super) fn new(effort: Effort) -> Self {
        Self { effort, runs: BTreeMap::new(), letters: BTreeMap::new() }
    }

    /// Runs the experiments. After a failure or an interrupt, it holds what was measured so far.
    pub(super) fn run(&mut self, spec: &Spec, models: &mut Models<'_>) -> Result<()> {
        for (name, mut keys) in spec.experiments(self.effort) {
            if interrupt::requested() {
                return Err(Failure::Stopped);
            }
            let label = format!("{} {name}", spec.id);
            if keys.contains_key("train") {
                let trained = models.train(&spec.id, &name, &keys)?;
                self.letters.insert((name.clone(), String::new()), letters(&trained.model));
                self.push(&name, Run::Trained(trained));
                continue;
            }
            let decoders =
                keys.get_mut("decoder").and_then(Value::as_array_mut).into_iter().flatten();
            for decoder in decoders.filter_map(Value::as_table_mut) {
                self.resolve_model(&spec.id, &name, decoder, models)?;
            }
            let analysis = keys.remove("analysis");
            let config = parse::<Config>(&label, &keys)?;
            match analysis {
                Some(analysis) => {
                    self.push(&name, Run::Analysed(analysis::run(analysis, &config)?))
                }
                None => models.store.simulate((&spec.id, &name), &config, |results| {
                    let k = config.fixed_code().map_or(0, Encoder::payload_len);
                    self.push(&name, Run::Simulated(results, k));
                })?,
            }
        }
        Ok(())
    }

    fn push(&mut self, experiment: &str, run: Run) {
        self.runs.entry(experiment.to_owned()).or_default().push(run);
    }

    /// Turns a decoder's `shipped` or `trained_by` into a `model`.
    fn resolve_model(
        &mut self,
        id: &str,
        experiment: &str,
        decoder: &mut toml::Table,
        models: &mut Models<'_>,
    ) -> Result<()> {
        let (model, path) = match (decoder.remove("shipped"), decoder.remove("trained_by")) {
            (Some(Value::String(name)), None) => models.shipped(id, &name)?,
            (None, Some(Value::String(name))) => {
                models.save(&format!("{id}-{name}"), self.trained(&name)?.model.clone())?
            }
            (None, None) => return Ok(()),
            _ => {
                return Err(Failure::BadInput(format!(
                    "{id}: a decoder takes one name, in `shipped` or in `trained_by`"
                )));
            }
        };
        decoder.insert("model".to_owned(), path.display().to_string().into());
        let name = decoder.get("name").and_then(Value::as_str).unwrap_or_default();
        self.letters.insert((experiment.to_owned(), name.to_owned()), letters(&model));
        Ok(())
    }

    /// A curve's label, with the letters of its network's options.
    pub(super) fn legend(&self, label: &str, experiment: &str, decoder: &str) -> String {
        match self.letters.get(&(experiment.to_owned(), decoder.to_owned())) {
            Some(letters) if !letters.is_empty() => format!("{label} [{letters}]"),
            _ => label.to_owned(),
        }
    }

    /// A sentence that explains those letters, if there are any.
    pub(super) fn key_to_options(&self) -> String {
        let used = OPTIONS
            .iter()
            .filter(|option| self.letters.values().any(|letters| letters.contains(option.0)));
        let key: Vec<String> = used.map(|(letter, name)| format!("{letter} {name}")).collect();
        if key.is_empty() { String::new() } else { format!(" Options: {}.", key.join(", ")) }
    }

    fn first(&self, experiment: &str) -> Option<&Run> {
        self.runs.get(experiment)?.first()
    }

    pub(super) fn series(&self, experiment: &str, name: &str) -> Result<Vec<(f64, f64)>> {
        let found = self.first(experiment).and_then(|run| run.series().remove(name));
        found.ok_or_else(|| missing(format_args!("series `{name}` in `{experiment}`")))
    }

    pub(super) fn results(&self, experiment: &str) -> Result<&Results> {
        match self.first(experiment) {
            Some(Run::Simulated(results, _)) => Ok(results),
            _ => Err(missing(format_args!("simulation `{experiment}`"))),
        }
    }

    pub(super) fn trained(&self, experiment: &str) -> Result<&Trained> {
        match self.first(experiment) {
            Some(Run::Trained(trained)) => Ok(trained),
            _ => Err(missing(format_args!("training `{experiment}`"))),
        }
    }

    pub(super) fn curve(&self, experiment: &str, decoder: &str) -> Result<&[Record]> {
        let found = self.results(experiment)?.curve(decoder);
        found.ok_or_else(|| missing(format_args!("decoder `{decoder}` in `{experiment}`")))
    }

    /// A number from each run. `docs/figures.md` lists the names.
    pub(super) fn values(&self, name: &str) -> Result<Vec<Estimate>> {
        let parts: Vec<&str> = name.split(" / ").collect();
        let values = self
            .runs
            .get(parts[0])
            .and_then(|runs| runs.iter().map(|run| run.value(&parts[1..])).collect());
        values.ok_or_else(|| missing(format_args!("value `{name}`")))
    }

    /// The tables of the simulations, the trainings and the series, each with the suffix of its file.
    /// Empty tables are left out, and the first of the rest gets no suffix.
    pub(super) fn tables(&self) -> Vec<(&'static str, Table)> {
        let mut rows: [Vec<Vec<String>>; 3] = Default::default();
        let mut weighted_columns: &[&str] = &[];
        for (name, runs) in &self.runs {
            for (seed, run) in (1..).zip(runs) {
                let mut push = |table: usize, cells: Vec<String>| {
                    rows[table].push([vec![name.clone(), format!("{seed}")], cells].concat())
                };
                match run {
                    Run::Simulated(results, _) => results.records.iter().for_each(|record| {
                        let counts =
                            record.operations.map(|all| all.map(|count| format!("{count:.2}")));
                        let counts = counts.unwrap_or_default();
                        if record.is_weighted() {
                            weighted_columns = Record::WEIGHTED_COLUMNS;
                        }
                        push(
                            0,
                            [record.cells(), counts.to_vec(), record.weighted_cells()].concat(),
                        );
                    }),
                    Run::Trained(trained) => {
                        history::rows(trained).for_each(|(_, row)| push(1, row))
                    }
                    Run::Analysed(_) => {}
                }
                for (series, points) in run.series() {
                    points.iter().for_each(|(x, y)| {
                        push(2, vec![series.clone(), x.to_string(), y.to_string(), "1".to_owned()])
                    });
                }
            }
        }
        let forms = SUFFIXES.into_iter().zip([
            [Record::COLUMNS, &OPERATIONS, weighted_columns].concat(),
            history::COLUMNS.to_vec(),
            vec!["series", "x", "y", "format_version"],
        ]);
        let table = |(index, ((suffix, columns), rows)): (usize, ((_, Vec<&str>), Vec<_>))| {
            let mut table = Table::new(["experiment", "seed"].into_iter().chain(columns));
            rows.into_iter().for_each(|row| table.push(row));
            (if index == 0 { "" } else { suffix }, table)
        };
        forms.zip(rows).filter(|(_, rows)| !rows.is_empty()).enumerate().map(table).collect()
    }
}
