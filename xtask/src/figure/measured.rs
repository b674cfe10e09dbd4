//! The runs of a figure's experiments, and the numbers that can be read from them by name.

use std::collections::BTreeMap;

use neural_params::Trained;
use polarlab::{
    console,
    failure::{Failure, Result},
    training,
};
use sim_config::RunOptions;
use sim_report::{Record, Results, Table};

use super::spec::{Effort, Job, Spec};

enum Run {
    Simulated(Results),
    Trained(Trained),
}

/// Each experiment's runs, one for each seed from 1 up.
pub(super) struct Measured(BTreeMap<String, Vec<Run>>);

fn lacking(what: impl std::fmt::Display) -> Failure {
    Failure::BadInput(format!("the figure has no {what}"))
}

impl Measured {
    pub(super) fn run(spec: &Spec, effort: Effort) -> Result<Self> {
        let mut measured: BTreeMap<String, Vec<Run>> = BTreeMap::new();
        for (name, job) in spec.experiments(effort)? {
            let label = format!("{} {name}", spec.id);
            measured.entry(name).or_default().push(match job {
                Job::Simulate(config) => {
                    Run::Simulated(console::simulate(&label, &config, &RunOptions::default())?)
                }
                Job::Train(config) => {
                    Run::Trained(training::train(&label, &config, Default::default())?)
                }
            });
        }
        Ok(Self(measured))
    }

    fn first(&self, experiment: &str) -> Option<&Run> {
        self.0.get(experiment)?.first()
    }

    pub(super) fn results(&self, experiment: &str) -> Result<&Results> {
        match self.first(experiment) {
            Some(Run::Simulated(results)) => Ok(results),
            _ => Err(lacking(format_args!("simulation `{experiment}`"))),
        }
    }

    pub(super) fn trained(&self, experiment: &str) -> Result<&Trained> {
        match self.first(experiment) {
            Some(Run::Trained(trained)) => Ok(trained),
            _ => Err(lacking(format_args!("training `{experiment}`"))),
        }
    }

    pub(super) fn curve(&self, experiment: &str, decoder: &str) -> Result<&[Record]> {
        let found =
            self.results(experiment)?.decoders().find(|records| records[0].decoder == decoder);
        found.ok_or_else(|| lacking(format_args!("decoder `{decoder}` in `{experiment}`")))
    }

    /// A number from each run. `docs/architecture.md` lists the names.
    pub(super) fn values(&self, name: &str) -> Result<Vec<f64>> {
        let parts: Vec<&str> = name.split(" / ").collect();
        let values = self
            .0
            .get(parts[0])
            .and_then(|runs| runs.iter().map(|run| run.value(&parts[1..])).collect());
        values.ok_or_else(|| lacking(format_args!("value `{name}`")))
    }

    /// The rows of the simulations or, if there are none, the epochs of the trainings.
    pub(super) fn to_csv(&self) -> String {
        let runs = || {
            self.0.iter().flat_map(|(name, runs)| {
                (1..).zip(runs).map(move |(seed, run)| ([name.clone(), seed.to_string()], run))
            })
        };
        let simulated = runs().any(|(_, run)| matches!(run, Run::Simulated(_)));
        let columns = if simulated {
            [Record::COLUMNS, &OPERATIONS].concat()
        } else {
            training::COLUMNS.to_vec()
        };
        let mut table = Table::new(["experiment", "seed"].into_iter().chain(columns));
        for (start, run) in runs() {
            let counts = |record: &Record| {
                record.operations.into_iter().flatten().map(|count| format!("{count:.2}"))
            };
            let rows: Vec<Vec<String>> = match run {
                Run::Simulated(results) => results
                    .records
                    .iter()
                    .map(|record| record.cells().into_iter().chain(counts(record)).collect())
                    .collect(),
                Run::Trained(trained) => {
                    training::rows(trained).filter(|_| !simulated).map(|(_, row)| row).collect()
                }
            };
            rows.into_iter().for_each(|row| table.push(start.iter().chain(&row)));
        }
        table.to_csv()
    }
}

const OPERATIONS: [&str; 3] = ["transcendental", "products", "additions"];

impl Run {
    fn value(&self, name: &[&str]) -> Option<f64> {
        let index = |number: &str| number.parse::<usize>().ok()?.checked_sub(1);
        match (self, name) {
            (Self::Simulated(results), &[decoder, what, ref level @ ..]) => {
                let there = |record: &&Record| {
                    level.iter().all(|level| level.parse() == Ok(record.position(results.axis)))
                };
                let record = results
                    .records
                    .iter()
                    .filter(|record| record.decoder == decoder)
                    .find(there)?;
                match OPERATIONS.iter().position(|&operation| operation == what) {
                    Some(operation) => Some(record.operations?[operation]),
                    None => (what == "attempts").then_some(record.mean_attempts),
                }
            }
            (Self::Trained(trained), &["β", order]) => {
                Some((*trained.model.tensor("beta").ok()?.values().get(index(order)?)?).into())
            }
            (Self::Trained(trained), &["zeros"]) => {
                let values = trained.model.tensor("beta").ok()?.values();
                Some(
                    values.iter().filter(|&&value| value == 0.0).count() as f64
                        / values.len() as f64,
                )
            }
            (Self::Trained(trained), &[what, part]) => {
                let last = trained.history.get(index(part)?)?.last()?;
                let names = [
                    "training loss",
                    "validation loss",
                    "training accuracy",
                    "validation accuracy",
                ];
                Some(
                    [last.loss, last.accuracy].concat()
                        [names.iter().position(|&name| name == what)?],
                )
            }
            _ => None,
        }
    }
}
