//! A `[[panel]]` of a figure's file.

use polarlab::{
    failure::{Failure, Result},
    training::Score,
};
use serde::Deserialize;
use sim_report::{Curve, Mark, Panel, Quantity};

use super::{Measured, estimate::Estimate};

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum PanelSpec {
    /// Decoders by name. An inner list shares a line style, and a place in it shares a marker.
    Curves {
        title: String,
        experiment: String,
        #[serde(default)]
        quantity: Quantity,
        curves: Vec<Vec<String>>,
    },
    /// The epochs of one part of some trainings.
    Epochs { title: String, experiments: Vec<String>, part: usize, score: Score },
    /// Named values, beside the paper's numbers.
    Values { title: String, x_label: String, y_label: String, x: Vec<f64>, series: Vec<Series> },
    /// A trained matrix.
    Matrix { title: String, experiment: String },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Series {
    name: String,
    ours: Vec<String>,
    paper: Vec<f64>,
}

impl PanelSpec {
    pub(super) fn draw(&self, measured: &Measured) -> Result<Panel> {
        let mut curves = Vec::new();
        let panel = match self {
            Self::Curves { title, experiment, quantity, curves: names } => {
                let axis = measured.results(experiment)?.axis;
                for (family, names) in names.iter().enumerate() {
                    for (variant, name) in names.iter().enumerate() {
                        let marks = measured
                            .curve(experiment, name)?
                            .iter()
                            .map(|record| record.mark(axis, *quantity));
                        // The panel's title names the schedule.
                        curves.push(
                            Curve::new(name.trim_end_matches(" by order"), marks)
                                .style(family, variant),
                        );
                    }
                }
                Panel::new(axis.label(), quantity.label()).y_scale(quantity.scale()).title(title)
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
                        let ours = Estimate::mean(&measured.values(name)?);
                        Ok(Mark::new(x, ours.value).between(ours.ends().0, ours.ends().1))
                    };
                    let marks: Vec<Mark> = x.iter().zip(ours).map(mark).collect::<Result<_>>()?;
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
