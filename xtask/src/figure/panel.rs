//! A `[[panel]]` of a figure's file.

use polarlab::failure::{Failure, Result};
use serde::Deserialize;
use sim_report::{Curve, Estimate, Mark, Panel, Quantity, Record, Scale};
use sim_run::history::Score;

use super::{Measured, cost::Cost};

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum PanelSpec {
    /// Decoders by name. Those in one inner list share a line style, and those at the same index
    /// share a marker.
    Curves {
        title: String,
        experiment: String,
        #[serde(default)]
        quantity: Quantity,
        curves: Vec<Vec<String>>,
    },
    /// Every decoder and bound of several experiments. Each experiment has its own line style.
    Codes { title: String, experiments: Vec<String> },
    /// The same decoders at one point, by their time per frame.
    Times { title: String, experiments: Vec<String>, level: f64 },
    /// The epochs of one part of some trainings.
    Epochs { title: String, experiments: Vec<String>, part: usize, score: Score },
    /// Named values, beside the paper's numbers.
    Values { title: String, x_label: String, y_label: String, x: Vec<f64>, series: Vec<Series> },
    /// Series of trainings or analyses, each as its label and `EXPERIMENT / SERIES`. They are styled as decoders are.
    Series {
        title: String,
        x_label: String,
        y_label: String,
        /// The axes that are logarithmic: `x`, `y` or `xy`.
        #[serde(default)]
        log: String,
        #[serde(default)]
        scattered: bool,
        curves: Vec<Vec<[String; 2]>>,
    },
    /// Each decoder's speed, over its gap to the first at a bit error rate.
    Speeds { title: String, experiment: String, ber: f64 },
    /// The gaps of shipped networks, over the time of their training.
    Cost(Cost),
    /// A trained matrix.
    Matrix { title: String, experiment: String },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Series {
    name: String,
    ours: Vec<String>,
    #[serde(default)]
    paper: Vec<f64>,
}

/// A curve for each decoder of the experiments, with the marks that `mark` makes of its records.
fn of_each_decoder(
    measured: &Measured,
    experiments: &[String],
    mark: impl Fn(&Record) -> Option<Mark>,
) -> Result<Vec<Curve>> {
    let mut curves = Vec::new();
    for (family, experiment) in experiments.iter().enumerate() {
        for (variant, records) in measured.results(experiment)?.decoders().enumerate() {
            let name = format!("{experiment}, {}", records[0].decoder);
            curves.push(Curve::new(name, records.iter().filter_map(&mark)).style(family, variant));
        }
    }
    Ok(curves)
}

impl PanelSpec {
    pub(super) fn draw(&self, measured: &Measured) -> Result<Panel> {
        let mut curves = Vec::new();
        let panel = match self {
            Self::Curves { title, experiment, quantity, curves: names } => {
                let axis = measured.results(experiment)?.axis;
                let is_flat = names.iter().all(|names| names.len() == 1);
                for (family, names) in names.iter().enumerate() {
                    for (variant, name) in (if is_flat { family } else { 0 }..).zip(names) {
                        let marks = measured
                            .curve(experiment, name)?
                            .iter()
                            .map(|record| record.mark(axis, *quantity));
                        // The legend drops "by order", since the panel's title says it.
                        curves.push(
                            Curve::new(
                                measured.legend(
                                    name.trim_end_matches(" by order"),
                                    experiment,
                                    name,
                                ),
                                marks,
                            )
                            .style(family, variant),
                        );
                    }
                }
                Panel::new(axis.label(), quantity.label()).y_scale(quantity.scale()).title(title)
            }
            Self::Codes { title, experiments } => {
                let all: Vec<_> =
                    experiments.iter().map(|name| measured.results(name)).collect::<Result<_>>()?;
                let axis = all.first().map(|results| results.axis).unwrap_or_default();
                curves = of_each_decoder(measured, experiments, |record| {
                    Some(record.mark(axis, Quantity::Fer))
                })?;
                curves.extend(all.iter().flat_map(|results| results.bound_curves(axis)));
                Panel::new(axis.label(), Quantity::Fer.label()).y_scale(Scale::Log).title(title)
            }
            Self::Times { title, experiments, level } => {
                let first = experiments.first().map(|name| measured.results(name)).transpose()?;
                let axis = first.map(|results| results.axis).unwrap_or_default();
                let timed = of_each_decoder(measured, experiments, |record| {
                    let microseconds = 1e6 * record.decoding_seconds / record.frames as f64;
                    let mark = Mark::new(microseconds, record.fer);
                    (record.position(axis) == *level)
                        .then(|| mark.between(record.fer_low, record.fer_high))
                })?;
                curves.extend(timed.into_iter().map(Curve::scattered));
                Panel::new("Mean time per frame on one thread (µs)", Quantity::Fer.label())
                    .x_scale(Scale::Log)
                    .y_scale(Scale::Log)
                    .title(title)
            }
            Self::Epochs { title, experiments, part, score } => {
                for (variant, name) in experiments.iter().enumerate() {
                    let epochs = measured.trained(name)?.history.get(part.wrapping_sub(1));
                    let epochs = epochs
                        .ok_or_else(|| Failure::BadInput(format!("`{name}` has no part {part}")))?;
                    let label = format!("{}, ", name.rsplit(' ').next().unwrap_or(name));
                    curves.extend(
                        (2 * variant..)
                            .zip(score.curves(&label, epochs))
                            .map(|(family, curve)| curve.style(family, variant)),
                    );
                }
                Panel::new("Epoch", score.label()).title(title)
            }
            Self::Values { title, x_label, y_label, x, series } => {
                for (family, Series { name, ours, paper }) in series.iter().enumerate() {
                    let mark = |(&x, name): (&f64, &String)| {
                        let ours = Estimate::of_runs(&measured.values(name)?);
                        let (low, high) = ours.interval();
                        Ok(Mark::new(x, ours.value).between(low, high))
                    };
                    let marks: Vec<Mark> = x.iter().zip(ours).map(mark).collect::<Result<_>>()?;
                    if paper.is_empty() {
                        curves.push(Curve::new(name, marks).style(family, family));
                        continue;
                    }
                    curves.push(Curve::new(format!("{name}, ours"), marks).style(family, 0));
                    let marks = x.iter().zip(paper).map(|(&x, &y)| Mark::new(x, y));
                    curves.push(
                        Curve::new(format!("{name}, as published"), marks)
                            .style(family, 2)
                            .scattered(),
                    );
                }
                Panel::new(x_label, y_label).title(title)
            }
            Self::Series { title, x_label, y_label, log, scattered, curves: names } => {
                for (family, row) in names.iter().enumerate() {
                    for (variant, [label, name]) in row.iter().enumerate() {
                        let (experiment, series) = name.split_once(" / ").unwrap_or((name, ""));
                        let marks = measured
                            .series(experiment, series)?
                            .into_iter()
                            .map(|(x, y)| Mark::new(x, y));
                        let label = measured.legend(
                            &measured.legend(label, experiment, ""),
                            experiment,
                            series,
                        );
                        let curve = Curve::new(label, marks)
                            .style(family, if row.len() == 1 { family } else { variant });
                        curves.push(if *scattered { curve.scattered() } else { curve });
                    }
                }
                let scale = |axis| if log.contains(axis) { Scale::Log } else { Scale::Linear };
                Panel::new(x_label, y_label).title(title).x_scale(scale('x')).y_scale(scale('y'))
            }
            Self::Speeds { title, experiment, ber } => {
                let names: Vec<&str> = measured
                    .results(experiment)?
                    .decoders()
                    .map(|curve| curve[0].decoder.as_str())
                    .collect();
                for (index, name) in names.iter().enumerate() {
                    let value = |what: &str| {
                        measured
                            .values(&format!("{experiment} / {name} / {what}"))
                            .map(|runs| runs[0].value)
                    };
                    let mark = Mark::new(
                        value(&format!("gap to / {} / BER / {ber}", names[0]))?,
                        value("Mb/s")?,
                    );
                    curves.push(
                        Curve::new(measured.legend(name, experiment, name), [mark])
                            .style(index, index)
                            .scattered(),
                    );
                }
                Panel::new(
                    format!("Gap to {} at BER {ber} (dB)", names[0]),
                    "Payload per thread (Mb/s)",
                )
                .title(title)
                .y_scale(Scale::Log)
            }
            Self::Cost(cost) => cost.draw(measured)?,
            Self::Matrix { title, experiment } => {
                let matrix = measured
                    .trained(experiment)?
                    .model
                    .tensor("beta")
                    .map_err(|error| Failure::BadInput(error.to_string()))?;
                Panel::new("Column", "Row")
                    .title(title)
                    .heat_map(matrix.values().iter().map(|&value| value.into()))
            }
        };
        Ok(curves.into_iter().fold(panel, Panel::curve))
    }
}
